import type { JobHandle } from '#actors';

/** What the servers read of a job. They can neither stop nor change it. */
export type Watched = Pick<JobHandle, 'metrics' | 'metrics$' | 'explain'>;

export interface ListenOptions {
  /** 0 takes any free port. */
  readonly port: number;
  /** The address to listen on; 127.0.0.1 by default. */
  readonly host?: string | undefined;
  /** Further names that requests may carry in their Host header; `'*'` allows any. */
  readonly allowedHosts?: readonly string[] | undefined;
}

/** A server that is listening. It starts before its job, so that a port in use stops the command early. */
export interface Monitor {
  readonly url: string;
  readonly watch: (job: Watched) => void;
  readonly close: () => Promise<void>;
}
