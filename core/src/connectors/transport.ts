/**
 * Carries bytes between the nodes of a job and its coordinator.
 *
 * A transport promises little. Messages from one sender to one address arrive whole and in order, whatever
 * their size, but any of them may be lost or repeated: the job numbers them, ignores a repeat, and goes back
 * to its last checkpoint after a loss. The job also limits how much is under way, so no backpressure is needed.
 *
 * An address is made of tokens of `A-Z a-z 0-9 _ -`, joined by dots, and has one listener at a time.
 */
export interface Transport {
  /**
   * Resolves once every message sent from then on will reach `receive`, which is never called from inside
   * `send` and does not throw. The receiver may keep a message, so its bytes must not be reused.
   */
  listen(address: string, receive: (message: Uint8Array) => void): Promise<Listener>;
  /**
   * Does not throw for want of a listener or a connection: the message is lost. The sender gives up
   * `message` and its whole buffer, which may therefore be transferred to another thread.
   */
  send(address: string, message: Uint8Array): void;
  /** Sends what is still waiting, then releases everything. Whoever made the transport calls it. */
  close(): Promise<void>;
}

export interface Listener {
  /** No message is delivered after this call. */
  close(): void;
}
