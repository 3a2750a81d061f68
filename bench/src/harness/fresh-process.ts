import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/**
 * Calls a module's exported function in a new Node process and gives its result, so that what V8
 * learned from one measurement cannot help or harm the next. There `millrace` is the built package,
 * and `gc()` exists. Arguments and result must be plain data.
 */
export function inFreshProcess<F extends (...args: never[]) => unknown>(
  module: URL | string,
  name: string,
  ...args: Parameters<F>
): Promise<Awaited<ReturnType<F>>> {
  const child = fork(fileURLToPath(new URL('fresh-process-main.ts', import.meta.url)), {
    execArgv: ['--import', import.meta.resolve('tsx'), '--expose-gc', '--max-old-space-size=8192'],
    env: {
      ...process.env,
      TSX_TSCONFIG_PATH: fileURLToPath(new URL('../../tsconfig.built.json', import.meta.url)),
    },
    serialization: 'advanced',
  });
  child.send({ module: String(module), name, args });
  return new Promise((resolve, reject) => {
    let answer: { result: Awaited<ReturnType<F>> } | undefined;
    child.on('message', (message) => (answer = message as typeof answer));
    child.on('error', reject);
    child.on('close', (code, signal) => {
      if (answer && code === 0) resolve(answer.result);
      else reject(new Error(`${name} of ${String(module)} failed (${signal ?? `exit code ${code}`}).`));
    });
  });
}
