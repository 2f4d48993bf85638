// Bundles the command and the API into dist/, or with a name from `scripts` that script too, into dist/dev/.
// With `--types` it also writes the API's declarations, which take longer than all the rest.
// Bundling matters for start-up: Chevrotain alone takes 650 ms to import file by file.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';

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
  schemas: 'test/formats/schemas.ts',
  samples: 'test/formats/samples.ts',
};
const product = {
  index: 'src/index.ts',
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
await buildCommand();
await build({
  entryPoints: ['page.ts', 'viewer.ts', '*.css'].map((name) => `src/view/browser/${name}`),
  outdir: 'dist/browser',
  bundle: true,
  minify: true,
  logLevel: 'warning',
});
for (const name of process.argv.slice(2)) {
  if (name === '--types') await writeDeclarations();
  else await build({ ...common, entryPoints: { [name]: scripts[name] }, outdir: 'dist/dev' });
}

/** Bundles the command into the chunks that src/cli/code-cache.ts loads, and saves their bytecode. */
async function buildCommand() {
  rmSync('dist/command', { recursive: true, force: true });
  mkdirSync('dist/command');
  const { outputFiles } = await build({
    ...common,
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/command',
    banner: {},
    define: { 'import.meta.url': 'launcherUrl' },
    write: false,
  });
  for (const { path, text } of outputFiles) writeFileSync(path, asFunction(text));
  const starters = { weir: 'src/cli/launch.ts', rehearse: 'src/cli/rehearse.ts' };
  await build({ ...common, splitting: false, banner: {}, entryPoints: starters, outdir: 'dist' });
  execFileSync(process.execPath, ['dist/rehearse.js'], { stdio: ['ignore', 'ignore', 2] });
  rmSync('dist/rehearse.js');
}

/**
 * Turns a module, as esbuild prints it, into a function. Node 20 can keep bytecode only for scripts. And V8 takes
 * the names in a function for constants, as it does not those of a module, which makes simulation 8% quicker.
 */
function asFunction(module) {
  const body = module
    .replace(/^import (?:(?:\* as )?([\w$]+|\{[^}]*\}) from )?("[^"]+");$/gm, (_, names, path) =>
      names ? `const ${names.replaceAll(' as ', ': ')} = require(${path});` : `require(${path});`,
    )
    .replace(/\bimport\(("[^"]+")\)/g, 'Promise.resolve(require($1))')
    .replace(
      /^export (\{[^}]*\});$/m,
      (_, names) => `return ${names.replace(/(\S+) as ([\w$]+)/g, '$2: $1')};`,
    );
  return `(function (require, launcherUrl) { 'use strict'; ${body}\n})`;
}

/** Writes the declarations that the API's own lead to, and no others. */
async function writeDeclarations() {
  const { default: ts } = await import('typescript');
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const program = ts.createProgram([product.index], {
    ...ts.convertCompilerOptionsFromJson(config.compilerOptions, '.').options,
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    rootDir: '.',
    outDir: 'dist/types',
  });
  rmSync('dist/types', { recursive: true, force: true });
  const files = new Set([product.index]);
  for (const file of files) {
    const { emitSkipped } = program.emit(program.getSourceFile(file), (path, text) => {
      ts.sys.writeFile(path, text);
      for (const { fileName } of ts.preProcessFile(text).importedFiles)
        if (fileName.startsWith('.')) files.add(posix.join(posix.dirname(file), fileName));
    });
    if (emitSkipped) throw new Error(`Cannot write the declarations of ${file}`);
  }
}
