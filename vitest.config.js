import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // The examples import the built package by its name. Node loads it, as it would from node_modules.
    server: { deps: { external: [/dist\/library\.js$/] } },
  },
});
