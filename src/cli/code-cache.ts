/*
 * Parsing and compiling would be a third of a short command. So the command is one script, and the build saves V8's
 * bytecode beside it. Under another version of Node, or other flags for V8, the script is compiled as usual.
 */

// An `import` of these would load all that they load only on demand.
const { existsSync, readFileSync, renameSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { fileURLToPath } = process.getBuiltinModule('node:url');
const { Script } = process.getBuiltinModule('node:vm');

const SCRIPT_URL = new URL('command/weir.js', import.meta.url);
const CACHE_PATH = fileURLToPath(new URL(`node-${process.version}-${process.arch}.cache`, SCRIPT_URL));

export interface CompiledCommand {
  start(): void;
  /** Saves the bytecode of all that has been compiled so far. Only the build does this. */
  saveCache(): void;
}

export function compileCommand(): CompiledCommand {
  const script = new Script(readFileSync(SCRIPT_URL, 'utf8'), {
    filename: fileURLToPath(SCRIPT_URL),
    cachedData: existsSync(CACHE_PATH) ? readFileSync(CACHE_PATH) : undefined,
  });
  return {
    start: () => script.runInThisContext()(createRequire(SCRIPT_URL), SCRIPT_URL.href),
    saveCache() {
      writeFileSync(`${CACHE_PATH}.draft`, script.createCachedData());
      renameSync(`${CACHE_PATH}.draft`, CACHE_PATH);
    },
  };
}
