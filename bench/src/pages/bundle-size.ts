import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { printTable } from '../harness/index.ts';

const TARGET_BYTES = 25_000;
const ALLOWED_PACKAGES = ['millrace', 'rxjs', 'tslib', 'immer'];

const FIRST_EXAMPLE = `
  import { from } from 'rxjs';
  import { agg, aggregate, allowedLateness, eventTime, keyBy, tumblingWindow, values } from 'millrace';

  from(globalThis.quakes).pipe(
    eventTime((quake) => quake.time, { maxOutOfOrderness: '10m' }),
    keyBy((quake) => quake.net),
    tumblingWindow('1h'),
    allowedLateness('30m'),
    aggregate({ count: agg.count(), strongest: agg.max((quake) => quake.mag) }),
    values(),
  ).subscribe(({ key, window, value }) => console.log(key, window.start, value.strongest));
`;

/** Bundles the built package as an application would. For a browser, an import of a Node module fails the build. */
export async function measureBundle(): Promise<void> {
  const { outputFiles, metafile } = await build({
    stdin: { contents: FIRST_EXAMPLE, resolveDir: fileURLToPath(new URL('../../..', import.meta.url)) },
    // Without the repository's own paths, `millrace` resolves through the package's exports.
    tsconfigRaw: {},
    platform: 'browser',
    format: 'esm',
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
  });
  const sizes = new Map<string, number>();
  for (const [path, { bytesInOutput }] of Object.entries(Object.values(metafile.outputs)[0]!.inputs)) {
    const name = /.*node_modules\/([^/]+)/.exec(path)?.[1] ?? 'millrace';
    sizes.set(name, (sizes.get(name) ?? 0) + bytesInOutput);
  }
  const strays = [...sizes.keys()].filter((name) => !ALLOWED_PACKAGES.includes(name));
  if (strays.length > 0) throw new Error(`The browser bundle holds ${strays.join(', ')}.`);

  const { contents } = outputFiles[0]!;
  const gzipped = gzipSync(contents, { level: 9 }).length;
  const kB = (bytes: number) => `${(bytes / 1000).toFixed(1)} kB`;
  printTable('A windowed aggregate, bundled for a browser', [
    {
      holds: [...sizes].map(([name, bytes]) => `${name} ${kB(bytes)}`).join(', '),
      minified: kB(contents.length),
      gzipped: kB(gzipped),
      target: `${kB(TARGET_BYTES)}, ${gzipped <= TARGET_BYTES ? 'met' : 'MISSED'}`,
    },
  ]);
}
