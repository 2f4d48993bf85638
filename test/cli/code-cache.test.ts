import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { WEIR } from '../support/command.ts';

/** Tells whether V8 refused the bytecode of each script. */
const SPY = `data:text/javascript,import vm from 'node:vm';
  vm.Script = class extends vm.Script {
    constructor(...args) { super(...args); console.log('refused:', this.cachedDataRejected); }
  };`;

const list = (...flags: string[]) =>
  execFileSync(process.execPath, [...flags, '--import', SPY, WEIR, 'list'], { encoding: 'utf8' });

test('the command starts from the saved bytecode, and works when V8 refuses it', () => {
  const [usual, refused] = [list(), list('--no-lazy-feedback-allocation')];
  expect(usual).toMatch(/^refused: false\n.*sparse\/gustavson/s);
  expect(refused).toBe(usual.replaceAll('refused: false', 'refused: true'));
});
