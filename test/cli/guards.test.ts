import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, weir } from '../support/command.ts';

const FILES = {
  'my.weir': 'graph main { Range(2) }',
  'my.c': 'int main() {}',
  'my.txt': '0x40 READ 5\n',
  'my.csv': '1,2\n',
};

test.each([
  'run my.weir --html my.weir',
  'run my.weir --timeline ./my.weir',
  'run machines/boom --trace my.txt --record my.txt',
  'trace my.c -o my.c',
  'run my.weir -i A=my.txt --timeline my.txt',
  'compare my.weir -i A=my.csv:transpose -o my.csv',
  'sweep my.weir -i A=random:4,my.csv -o my.csv',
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

test.each(['run', 'compare', 'sweep -p n=1 -o out.csv', 'run --layers gemm'])(
  'a program in which nothing starts is refused by %s, and does not take 0 cycles',
  (command) => {
    const folder = scratchFolder({ 'my.weir': 'param n = 2\ngraph Main { Range(n) }' });
    const { status, stdout, stderr } = weir([...command.split(' '), 'my.weir'], folder);
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining('`graph main`')]);
  },
);

test("a fabric's file comes before a bundled one of its name", () => {
  const folder = scratchFolder({ 'plasticine.weir': 'let fabric = Fabric(rows: 3, cols: 5, generators: 4)' });
  const args = ['map', 'tutorial/1-dot-product', '--fabric', 'plasticine.weir', '--json'];
  expect(weir(args, folder).json().fabric).toMatchObject({ rows: 3, cols: 5 });
});

test('a name that is too long to write is a fault, and no bug', () => {
  const { status, stderr } = weir(
    ['compile', 'my.weir', '-o', `${'a'.repeat(248)}.json`],
    scratchFolder(FILES),
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining('cannot write')]);
});
