// The build runs this once, so that the saved bytecode holds what common commands use.
import { once } from 'node:events';
import v8 from 'node:v8';
import { runChunk, saveCaches } from './code-cache.ts';

const COMMANDS = [
  'lint sparse/gustavson',
  'run tutorial/4-sparse',
  'run dense/gemmini -i A=random:16x16 -i B=random:16x16',
];

// V8 refuses bytecode that was saved under other flags than those it has at the start.
v8.setFlagsFromString = () => {};

for (const words of COMMANDS) {
  process.argv.splice(2, Infinity, ...words.split(' '));
  runChunk('main.js');
  await once(process, 'beforeExit');
}
saveCaches();
// A command that failed has left its code. That is for the tests to find.
process.exitCode = 0;
