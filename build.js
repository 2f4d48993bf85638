// Bundles the command into dist/, or with a name from `scripts` that script too, into dist/dev/.
// Bundling matters for start-up: Chevrotain alone takes 650 ms to import file by file.
import { execSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';

process.chdir(import.meta.dirname);
if (!existsSync('node_modules/esbuild')) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: ['ignore', 2, 2] });
}

const scripts = {
  bench: 'test/bench/main.ts',
  'bench-job': 'test/bench/child/main.ts',
  validate: 'test/validation/main.ts',
  docs: 'src/editor/reference/main.ts',
  figures: 'test/figures/main.ts',
};
const product = {
  weir: 'src/cli/main.ts',
  'editor-worker': 'src/editor/worker.ts',
  'sweep-threads': 'src/sweep/threads.ts',
  'sweep-worker': 'src/sweep/worker.ts',
};
const common = {
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // It finds the script of its threads by its own path.
  external: ['piscina'],
  // Some dependencies are CommonJS, and need `require` inside the ES bundle.
  banner: {
    js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
  },
  logLevel: 'warning',
};

const { build } = await import('esbuild');
rmSync('dist/chunks', { recursive: true, force: true });
await build({ ...common, entryPoints: product, outdir: 'dist', chunkNames: 'chunks/[name]-[hash]' });
await build({
  entryPoints: ['page.ts', 'viewer.ts', '*.css'].map((name) => `src/view/browser/${name}`),
  outdir: 'dist/browser',
  bundle: true,
  minify: true,
  logLevel: 'warning',
});
for (const name of process.argv.slice(2)) {
  await build({ ...common, entryPoints: { [name]: scripts[name] }, outdir: 'dist/dev' });
}
