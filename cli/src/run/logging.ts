import type { Logger } from '#core';
import { jsonLogger } from '../dashboard/json-logger.ts';
import { say } from '../errors.ts';
import { LOG_LEVELS, type LogLevel } from './settings.ts';

const terminalLogger: Logger = {
  debug: (message) => say(message),
  info: (message) => say(message),
  warn: (message) => say(`warning: ${message}`),
  error(message, fields) {
    // The failure that ends the job is the command's last word anyway.
    if (fields?.['event'] !== 'failed') say(`error: ${message}`);
  },
};

/** Logs to standard error: sentences on a terminal, and JSON lines anywhere else. */
export function createLogger(least: LogLevel): Logger {
  const logger = process.stderr.isTTY
    ? terminalLogger
    : jsonLogger((line) => void process.stderr.write(line), { debug: true });
  const from = (level: LogLevel): Logger[LogLevel] =>
    LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(least) ? () => {} : logger[level].bind(logger);
  return { debug: from('debug'), info: from('info'), warn: from('warn'), error: from('error') };
}
