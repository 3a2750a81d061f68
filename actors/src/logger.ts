import { printable, type Logger } from '#core';

function ignore(): void {}

/** Says nothing. */
export const silentLogger: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** The default: warnings and errors go to the console. */
export const consoleLogger: Logger = {
  ...silentLogger,
  warn: (message) => console.warn(`millrace: ${printable(message)}`),
  error: (message) => console.error(`millrace: ${printable(message)}`),
};
