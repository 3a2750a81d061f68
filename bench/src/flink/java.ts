import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FLINK_PACKAGE = 'apache-flink-libraries=2.2.0';
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'millrace-flink');
const JVM_OPTIONS = [
  '-XX:+UseParallelGC',
  '-Xmx8g',
  '--add-opens=java.base/java.util=ALL-UNNAMED',
  '--add-opens=java.base/java.lang=ALL-UNNAMED',
];

/** Compiles one Java file against Apache Flink, runs it, and returns what it printed. */
export function runOnFlink(source: URL, args: readonly string[], input = ''): string {
  const libraries = join(flinkHome(), 'lib', '*');
  const file = fileURLToPath(source);
  const main = basename(file, '.java');
  const digest = createHash('sha256').update(readFileSync(file)).digest('hex').slice(0, 12);
  const classes = join(CACHE, `${main}-${digest}`);
  if (!existsSync(join(classes, `${main}.class`))) {
    mkdirSync(classes, { recursive: true });
    call('javac', ['-nowarn', '-proc:none', '-cp', libraries, '-d', classes, file]);
  }
  // Flink leaves a jar of 20 MB in the temporary folder at each run.
  const scratch = mkdtempSync(join(tmpdir(), 'millrace-flink-'));
  const options = [...JVM_OPTIONS, `-Djava.io.tmpdir=${scratch}`, '-cp', libraries + delimiter + classes];
  try {
    return call('java', [...options, main, ...args], input);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function flinkHome(): string {
  const given = process.env.FLINK_HOME;
  if (given) {
    if (existsSync(join(given, 'lib'))) return given;
    throw new Error(`FLINK_HOME is ${given}, which has no lib folder. Point it at Flink 2.2, or unset it.`);
  }
  const prefix = join(CACHE, 'env');
  const home = join(prefix, 'pyflink');
  if (!existsSync(join(home, 'lib'))) {
    console.error(`Installing ${FLINK_PACKAGE} from conda-forge into ${prefix}`);
    call('micromamba', ['create', '-q', '-y', '-p', prefix, '-c', 'conda-forge', '--no-deps', FLINK_PACKAGE]);
  }
  return home;
}

function call(program: string, args: readonly string[], input = ''): string {
  try {
    return execFileSync(program, args, { input, encoding: 'utf8', maxBuffer: 2 ** 29, stdio: 'pipe' });
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ENOENT') throw cause;
    const fix =
      program === 'micromamba' ? 'Install it, or set FLINK_HOME to Flink 2.2' : 'Install a Java 17 JDK';
    throw new Error(`Running Flink needs ${program}, which is not on the PATH. ${fix}.`, { cause });
  }
}
