import { constants } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { createServer } from 'node:net';
import { errorCode } from './disk.ts';

export type Release = () => Promise<void>;

/** The size of a socket's address on Linux. Some versions of Node pad a shorter name, and some do not. */
const SOCKET_NAME_LENGTH = 108;
/** Asks `open` for an exclusive `flock`, on macOS and the BSDs. Node does not name it. */
const O_EXLOCK = 0x20;

/**
 * Takes a lock on a file or folder that the operating system frees the moment this process ends, however
 * it ends. Gives `undefined` if it is held already. Nothing is written.
 */
export async function takeKernelLock(path: string): Promise<Release | undefined> {
  try {
    if (process.platform === 'win32') return await listenOn(`\\\\.\\pipe\\${await lockName(path)}`);
    if (process.platform === 'linux') return await lockByAbstractSocket(path);
    const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => handle.close();
  } catch (error) {
    if (errorCode(error) === 'EADDRINUSE' || errorCode(error) === 'EAGAIN') return undefined;
    throw error;
  }
}

async function lockByAbstractSocket(path: string): Promise<Release> {
  // While it is open, its inode cannot pass to another file, which would then seem locked.
  const pin = await open(path, 'r');
  try {
    const release = await listenOn(`\0${await lockName(path)}`.padEnd(SOCKET_NAME_LENGTH - 1, '.'));
    return async () => {
      await release();
      await pin.close();
    };
  } catch (error) {
    await pin.close();
    throw error;
  }
}

/** The same for every path that leads to the file. */
async function lockName(path: string): Promise<string> {
  const { dev, ino } = await stat(path, { bigint: true });
  return `millrace-lock-${dev}-${ino}`;
}

function listenOn(name: string): Promise<Release> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once('error', reject);
    server.listen({ path: name, exclusive: true }, () => {
      resolve(() => new Promise((closed) => server.close(() => closed())));
    });
  });
}
