import { transform } from 'esbuild';
import { defineConfig } from 'vitest/config';

/** Makes a test file of a page's `ts` blocks. The other lines become blank, so that failures name the right line. */
const examplesOfPages = {
  name: 'examples-of-pages',
  transform(page, id) {
    if (!id.endsWith('.md')) return undefined;
    const parts = page.split(/^```ts$(.*?)^```$/ms);
    const code = parts.map((part, at) => (at % 2 === 1 ? part : part.replace(/.+/g, ''))).join('');
    return transform(code, { loader: 'ts', sourcemap: true, sourcefile: id });
  },
};

export default defineConfig({
  plugins: [examplesOfPages],
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts', 'docs/testing.md'],
    globalSetup: 'scripts/webassembly.js',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The examples import the built package by its name. Node loads it, as it would from node_modules.
    server: { deps: { external: [/dist\/library\.js$/] } },
  },
});
