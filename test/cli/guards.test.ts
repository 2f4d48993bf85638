import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, weir } from '../support/command.ts';

const FILES = { 'my.weir': 'graph main { Range(2) }', 'my.c': 'int main() {}', 'my.txt': '0x40 READ 5\n' };

test.each([
  'run my.weir --html my.weir',
  'run my.weir --timeline ./my.weir',
  'run machines/boom --trace my.txt --record my.txt',
  'trace my.c -o my.c',
])('weir %s is refused, and leaves the file as it was', (command) => {
  const folder = scratchFolder(FILES);
  expect(weir(command.split(' '), folder).status).toBe(2);
  for (const [name, text] of Object.entries(FILES))
    expect(readFileSync(join(folder, name), 'utf8')).toBe(text);
});

test('large dense inputs bring a hint of --timing-only, and small ones do not', () => {
  const folder = scratchFolder({
    'my.weir': `param side = 8
      memory m = MainMemory()
      input X: f32[side, side] in m = random()
      graph main { LinearOffChipLoad(X, tile: [2, 2], shape: [0]) }`,
  });
  const notes = (...args: string[]) => weir(['run', 'my.weir', ...args], folder).stderr;
  expect(notes('-p', 'side=4096')).toContain('--timing-only');
  expect(notes()).toBe('');
});

test('a program in which nothing starts is refused, and does not take 0 cycles', () => {
  const { status, stderr } = weir(
    ['run', 'my.weir'],
    scratchFolder({ 'my.weir': 'graph Main { Range(2) }' }),
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining('`graph main`')]);
});
