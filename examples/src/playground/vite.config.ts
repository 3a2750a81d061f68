import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const repository = fileURLToPath(new URL('../../../', import.meta.url));

// The aliases run the page on millrace's sources. An application that installs the package needs none.
export default defineConfig({
  cacheDir: `${repository}.cache/vite`,
  resolve: {
    alias: [
      { find: /^millrace$/, replacement: `${repository}entries/src/millrace.ts` },
      { find: /^#(core|operators)$/, replacement: `${repository}$1/src/index.ts` },
    ],
  },
});
