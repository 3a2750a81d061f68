// Replaces the compiled `millrace window` with one file that holds only what it uses. Loading RxJS's two
// hundred modules and our own takes several times as long as the command needs for a small file.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const read = (path) => readFileSync(new URL(`../${path}`, import.meta.url), 'utf8');
const { version } = JSON.parse(read('node_modules/rxjs/package.json'));

await build({
  absWorkingDir: fileURLToPath(new URL('..', import.meta.url)),
  entryPoints: ['cli/src/window/index.ts'],
  outfile: 'dist/cli/src/window/index.js',
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // Names are kept, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 500,
  logLevel: 'warning',
  // RxJS's build for Node is CommonJS, from which nothing can be left out.
  alias: { rxjs: './node_modules/rxjs/dist/esm/index.js' },
  banner: {
    js: `/*! Includes parts of RxJS ${version}:\n${read('node_modules/rxjs/LICENSE.txt').replaceAll('*/', '')}*/`,
  },
  plugins: [
    {
      name: 'leave-out',
      setup(plugin) {
        // main.js must know the errors by their class.
        plugin.onResolve({ filter: /^\.\.?\/errors\.ts$/ }, ({ importer }) =>
          /cli[\\/]src[\\/]/.test(importer) ? { path: '../errors.js', external: true } : undefined,
        );
        // Importing a built-in module reads each of its properties, and so loads all that it would load lazily.
        plugin.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: 'built-in' }));
        plugin.onLoad({ filter: /./, namespace: 'built-in' }, ({ path }) => ({
          contents: `module.exports = process.getBuiltinModule('${path}');`,
        }));
        plugin.onResolve({ filter: /^immer$/ }, () => ({ external: true, sideEffects: false }));
      },
    },
  ],
});
