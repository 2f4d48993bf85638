import { describe, expect, test } from 'vitest';
import { DATA, dataPath } from '../support/data.ts';
import type { Setup } from '../support/given.ts';
import { faultsOf, runProgram } from '../support/run.ts';

function run(program: string, setup: Setup) {
  const result = runProgram(`fabric/${program}`, setup);
  expect(result.diagnostics).toEqual([]);
  expect(result.report.check).toBe('passed');
  return result;
}

function packed(text: string) {
  const bytes = Buffer.alloc(4 * Math.ceil(text.length / 4));
  bytes.write(text, 'latin1');
  return Array.from({ length: bytes.length / 4 }, (_, word) => bytes.readUInt32LE(4 * word));
}

describe.each(['csr', 'coo', 'csc'])('SpMV in %s', (format) => {
  test('multiplies by hand, past an empty row and column', () => {
    const A = [
      [1, 0, 0, 2],
      [0, 0, 0, 0],
      [0, 0, 3, 4],
    ];
    const { values, report } = run('spmv', { params: { format }, inputs: { A, x: [5, 6, 0, 7] } });
    expect(values('y')).toEqual([19, 0, 28]);
    expect(report.multiplies).toBe(3);
  });

  test.each([
    ['zeros', { A: [[0]], x: [0] }, {}],
    ['long rows in order', { A: 'random:3x301' }, { ordering: 'full' }],
    ['long columns by address', { A: 'random:301x7' }, { ordering: 'address' }],
  ])('takes %s', (_, inputs, params) => void run('spmv', { params: { format, ...params }, inputs }));

  test.skipIf(!DATA)('takes a real matrix', () => {
    run('spmv', { params: { format }, inputs: { A: dataPath('matrices', 'lp_afiro.mtx') } });
  });
});

test('sparse addition takes empty rows, lone leaves and sums that cancel', () => {
  const inputs = {
    A: [
      [1, 0, 2],
      [0, 0, 0],
      [0, 0, 0],
    ],
    B: [
      [-1, 3, 4],
      [0, 0, 0],
      [0, 5, 0],
    ],
  };
  expect(run('sparse-add', { inputs }).values('C')).toEqual([0, 3, 6, 0, 0, 0, 0, 5, 0]);
  run('sparse-add', { inputs: { A: [[0]], B: [[0]] } });
  run('sparse-add', {
    params: { leaf: 96, scanner: 64 },
    inputs: { A: 'random:5x7001:density=0.004', B: 'random:5x7001:density=0.3' },
  });
});

test('BFS counts levels along edges, and leaves out what it cannot reach', () => {
  const edges = [[1, 2], [3], [3, 0], [3], [0]];
  const G = edges.map((targets) => edges.map((_, node) => Number(targets.includes(node))));
  expect(run('bfs', { inputs: { G } }).values('levels')).toEqual([1, 2, 2, 3, 0]);
  expect(run('bfs', { inputs: { G }, params: { source: 4 } }).values('levels')).toEqual([2, 3, 3, 4, 1]);
  run('bfs', { inputs: { G: [[0]] } });
  run('bfs', { inputs: { G: 'random:333x333:density=0.008' }, params: { ordering: 'address', source: 1 } });
  expect(faultsOf(() => run('bfs', { inputs: { G }, params: { source: 5 } }))[0].message).toContain(
    'a node of G',
  );
});

test('strlen takes empty strings, ones that span tiles, and one that ends with the text', () => {
  const strings = ['weir', '', 'x'.repeat(200), 'a', 'the end of it..'];
  const offsets = strings.map((_, at) => strings.slice(0, at).join('').length + at);
  const inputs = { text: packed(strings.join('\0')), offsets };
  for (const params of [
    {},
    { copies: 1, buffers: 1, lanes: 1 },
    { copies: 3, buffers: 1 },
  ] as Setup['params'][])
    expect(run('strlen', { inputs, params }).values('lengths')).toEqual([4, 0, 200, 1, 15]);
});

test('murmur3 gives the known hashes', () => {
  const hashes = (words: number[], params: Setup['params']) =>
    run('murmur3', { inputs: { words }, params }).values('hashes');
  expect(hashes([0, 0xffffffff, 0x87654321, ...packed('test')], { blob: 1 })).toEqual([
    0x2362f9de, 0x76293b50, 0xf55b516b, 0xba6bd213,
  ]);
  const long = packed('abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq');
  expect(hashes([...long, ...long, ...long], { blob: 14 })).toEqual([0xee925b90, 0xee925b90, 0xee925b90]);
  expect(hashes(packed('aaaa'), { blob: 1, seed: 0x9747b28c })).toEqual([0x5a97808a]);
});

test('the hash table finds the first place of each key, and nothing else', () => {
  const inputs = { keys: [7, -3, 7, 2 ** 31 - 1], queries: [7, 0, 8, -3, 2 ** 31 - 1] };
  expect(run('hash-probe', { inputs, params: { spread: 2 } }).values('found')).toEqual([1, 0, 0, 2, 4]);
  expect(faultsOf(() => run('hash-probe', { inputs: { keys: [0] } }))[0].message).toContain(
    'cannot be a key',
  );
});

test.each([
  ['strlen', { inputs: { offsets: Array.from({ length: 90 }, (_, at) => 37 * at) }, params: { buffers: 8 } }],
  ['bfs', { inputs: { G: 'rmat:200x200:density=0.03' } }],
  ['spmv', { inputs: { A: 'random:60x60:density=0.2' }, params: { format: 'coo' } }],
])('%s takes the same cycles in any visiting order, and without values', (program, setup) => {
  const { cycles, nodes } = run(program, setup).report;
  expect(runProgram(`fabric/${program}`, { ...setup, shuffleSeed: 5 }).report).toMatchObject({
    cycles,
    nodes,
  });
  expect(runProgram(`fabric/${program}`, { ...setup, timingOnly: true }).report.cycles).toBe(cycles);
});
