/*
 * Loads the chunks of the command, which build.js has made into functions. Parsing and compiling would be a quarter
 * of a short command, so the build saves V8's bytecode for each. Under another version of Node, or other flags for
 * V8, a chunk is compiled as usual.
 */
import type { Script } from 'node:vm';

// An `import` of these would load all that they load only on demand.
const { existsSync, mkdirSync, readFileSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { dirname, join } = process.getBuiltinModule('node:path');
const { fileURLToPath } = process.getBuiltinModule('node:url');
const vm = process.getBuiltinModule('node:vm');

const CHUNKS = join(dirname(fileURLToPath(import.meta.url)), 'command');
const CACHES = join(CHUNKS, `node-${process.version}-${process.arch}`);

const requireOutside = createRequire(import.meta.url);
const scripts = new Map<string, Script>();
const exported = new Map<string, unknown>();

/** Runs a chunk, even if it has run before, and gives what it exports. */
export function runChunk(name: string): unknown {
  const [filename, cachePath] = [join(CHUNKS, name), join(CACHES, `${name}.cache`)];
  const script = new vm.Script(readFileSync(filename, 'utf8'), {
    filename,
    cachedData: existsSync(cachePath) ? readFileSync(cachePath) : undefined,
  });
  scripts.set(name, script);
  return script.runInThisContext()(load, import.meta.url);
}

function load(name: string): unknown {
  if (!name.startsWith('./')) return requireOutside(name);
  if (!exported.has(name)) exported.set(name, runChunk(name));
  return exported.get(name);
}

/** Saves the bytecode of all that has run so far. Only the build does this. */
export function saveCaches(): void {
  mkdirSync(CACHES, { recursive: true });
  for (const [name, script] of scripts)
    writeFileSync(join(CACHES, `${name}.cache`), script.createCachedData());
}
