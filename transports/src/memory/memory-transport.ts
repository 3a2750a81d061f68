import type { Transport } from '#core';

/** Connects the nodes of a job within one thread. It is the default. */
export function memoryTransport(): Transport {
  const receivers = new Map<string, (message: Uint8Array) => void>();
  return {
    async listen(address, receive) {
      receivers.set(address, receive);
      return {
        close() {
          if (receivers.get(address) === receive) receivers.delete(address);
        },
      };
    },
    send(address, message) {
      const receive = receivers.get(address);
      if (!receive) return;
      queueMicrotask(() => {
        if (receivers.get(address) === receive) receive(message);
      });
    },
    async close() {
      // Deliveries are microtasks, so those under way come before this one.
      await Promise.resolve();
      receivers.clear();
    },
  };
}
