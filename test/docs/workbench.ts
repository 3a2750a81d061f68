import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { declaredNames, missingImports, publicNames } from './imports.ts';
import { ROOT, type Page } from './markdown.ts';
import { givenForPage, samplesOf, type Sample } from './samples.ts';

const COMPILER_OPTIONS = {
  target: 'es2023',
  module: 'nodenext',
  types: ['node'],
  jsx: 'react-jsx',
  strict: true,
  moduleDetection: 'force',
  skipLibCheck: true,
  noEmit: true,
};

/**
 * A scratch folder in which samples are compiled and run. It lies inside the package, so `millrace`
 * resolves through package.json to the built files and their declarations, as it does for a user.
 */
export class Workbench {
  private readonly folder: string;

  constructor() {
    mkdirSync(join(ROOT, '.cache'), { recursive: true });
    this.folder = mkdtempSync(join(ROOT, '.cache', 'docs-'));
  }

  /** The compiler's complaints about the samples, each beginning with its page and line. */
  typeErrors(pages: readonly Page[]): string[] {
    const places = new Map<string, (line: number) => string>();
    const write = (source: string, extension: string, place: (line: number) => string): string => {
      const name = `sample${places.size}`;
      writeFileSync(join(this.folder, `${name}.${extension}`), source);
      places.set(`${name}.${extension}`, place);
      return `./${name}.js`;
    };
    const exported = publicNames();

    for (const page of pages) {
      const shared = givenForPage(page);
      const names = declaredNames(shared);
      const source = `${missingImports(shared, exported)}\n${shared}\nexport { ${names.join(', ')} };`;
      const module = write(source, 'ts', () => `${page.path} (given for the page)`);
      const pageNames = names.map((name) => [name, module] as const);

      for (const { given, code, output, language, line } of samplesOf(page)) {
        const origins = new Map(output === undefined ? [...exported, ...pageNames] : pageNames);
        const prelude = `${missingImports(`${given}\n${code}`, origins)}\n${given}\n`;
        const shift = line + 1 - prelude.split('\n').length;
        write(prelude + code, language, (at) => `${page.path}:${Math.max(line, at + shift)}`);
      }
    }

    const config = { compilerOptions: COMPILER_OPTIONS, files: [...places.keys()] };
    writeFileSync(join(this.folder, 'tsconfig.json'), JSON.stringify(config));
    const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
    const { stdout, stderr, status } = spawnSync(process.execPath, [compiler, '--pretty', 'false'], {
      cwd: this.folder,
      encoding: 'utf8',
    });
    if (status === 0) return [];
    return `${stdout}${stderr}`
      .trim()
      .split(/\n(?! )/)
      .map((message) =>
        message.replace(/^(sample\d+\.tsx?)\((\d+),\d+\)/, (_, file: string, at: string) =>
          places.get(file)!(Number(at)),
        ),
      );
  }

  /** Runs a sample in a process and a folder of its own, and gives what it printed. */
  async run({ given, code, language }: Sample): Promise<string> {
    const cwd = mkdtempSync(join(this.folder, 'run-'));
    writeFileSync(join(cwd, 'sample.js'), transformSync(`${given}\n${code}`, { loader: language }).code);
    const env = { ...process.env, FORCE_COLOR: undefined };
    return (await promisify(execFile)(process.execPath, ['sample.js'], { cwd, env, timeout: 60_000 })).stdout;
  }

  remove(): void {
    rmSync(this.folder, { recursive: true });
  }
}
