import { parseFlags } from '../flags.ts';
import { runWindows } from './command.ts';
import { HELP } from './help.ts';
import { FLAGS, toOptions } from './options.ts';

/** `millrace window`. */
export async function main(args: string[]): Promise<number> {
  const { flags, positionals } = parseFlags('window', args, FLAGS);
  if (flags.help) process.stdout.write(HELP);
  else await runWindows(toOptions(flags, positionals));
  return 0;
}
