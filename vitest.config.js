import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Tests share no mutable state, so each worker imports the compiler once.
  test: { include: ['test/**/*.test.ts'], isolate: false, testTimeout: 120_000, hookTimeout: 120_000 },
});
