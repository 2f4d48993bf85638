import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { atDepth, raggedStream, streamFunction, type Nested } from '../support/nested.ts';

const SEEDED = { seed: 3, numRuns: 20 };
const upTo = (count: number) => Array.from({ length: count }, (_, at) => at);
const leaves = (part: number | Nested): number[] =>
  typeof part === 'number' ? [part] : part.flatMap(leaves);
const hash = (total: number, x: number) => (3 * total + x) % 1009;
const HASH = '(total, x) => (3 * total + x) % 1009';
const chunks = <T>(items: T[], size: number) =>
  upTo(Math.ceil(items.length / size)).map((at) => items.slice(at * size, (at + 1) * size));

function scanned(group: Nested, rank: number) {
  let total = 0;
  return atDepth(group, rank, (x: number) => (total = hash(total, x)));
}

function padded(row: number[], read: (x: number) => number, pad: number) {
  return chunks(row, 3).map((chunk) => upTo(3).map((at) => (at < chunk.length ? read(chunk[at]) : pad)));
}

type Case = [name: string, leastRank: number, body: string, plain: (a: Nested, rank: number) => Nested[]];

const ONE_INPUT: Case[] = [
  ['Map', 0, '[a |> Map(x => 2 * x + 1)]', (a, r) => [atDepth(a, r + 1, (x: number) => 2 * x + 1)]],
  [
    'Zip',
    0,
    '[Zip(a, a |> Map(x => x % 5)) |> Map((x, y) => x * y)]',
    (a, r) => [atDepth(a, r + 1, (x: number) => x * (x % 5))],
  ],
  ['Broadcast', 0, 'let b = a |> Broadcast; [b, b]', (a) => [a, a]],
  ['Accum', 1, `[a |> Accum(${HASH})]`, (a, r) => [atDepth(a, r, (row: number[]) => row.reduce(hash, 0))]],
  [
    'Accum of rank 2',
    2,
    `[a |> Accum(${HASH}, rank: 2, initial: 7)]`,
    (a, r) => [atDepth(a, r - 1, (group: Nested) => leaves(group).reduce(hash, 7))],
  ],
  [
    'Accum of two streams',
    1,
    '[Accum(a, a, (sum, x, y) => sum + x * y)]',
    (a, r) => [atDepth(a, r, (row: number[]) => row.reduce((sum, x) => sum + x * x, 0))],
  ],
  ['Scan', 0, `[a |> Scan(${HASH})]`, (a, r) => [atDepth(a, r, (row: Nested) => scanned(row, 1))]],
  [
    'Scan of rank 2',
    1,
    `[a |> Scan(${HASH}, rank: 2)]`,
    (a, r) => [atDepth(a, r - 1, (group: Nested) => scanned(group, 2))],
  ],
  [
    'FlatMap',
    0,
    '[a |> FlatMap(x => [for i in 0..x % 3: x + i])]',
    (a, r) => [atDepth(a, r, (row: number[]) => row.flatMap((x) => upTo(x % 3).map((i) => x + i)))],
  ],
  [
    'FlatMap to rank 1',
    0,
    '[a |> FlatMap(x => [for i in 0..x % 3: filled(i, x)])]',
    (a, r) => [
      atDepth(a, r, (row: number[]) => row.flatMap((x) => upTo(x % 3).map((i) => upTo(i).map(() => x)))),
    ],
  ],
  [
    'Flatten',
    1,
    '[a |> Flatten, a |> Flatten(registered: true)]',
    (a, r) => upTo(2).map(() => atDepth(a, r - 1, (group: Nested) => group.flat())),
  ],
  [
    'Flatten of outer dimensions',
    2,
    '[a |> Flatten(1, 2)]',
    (a, r) => [atDepth(a, r - 2, (group: Nested) => group.flat())],
  ],
  [
    'Reshape',
    0,
    'Reshape(a, 3, pad: 100)',
    (a, r) => [
      atDepth(a, r, (row: number[]) => padded(row, (x) => x, 100)),
      atDepth(a, r, (row: number[]) => padded(row, () => 0, 1)),
    ],
  ],
  [
    'Reshape of an outer dimension',
    0,
    '[Reshape(a |> Expand(times: 4) |> Expand(times: 1), 2, dimension: 1)[0]]',
    (a, r) => [atDepth(a, r + 1, (x: number) => upTo(2).map(() => [[x], [x]]))],
  ],
  ['Promote', 0, '[a |> Promote]', (a) => [a.length > 0 ? [a] : []]],
  [
    'Expand a number of times',
    0,
    '[a |> Expand(times: 2)]',
    (a, r) => [atDepth(a, r + 1, (x: number) => [x, x])],
  ],
  [
    'Expand along a reference',
    0,
    '[Expand(a, a |> Count(x => x % 3))]',
    (a, r) => [atDepth(a, r + 1, (x: number) => upTo(x % 3).map(() => x))],
  ],
  [
    'Expand of a dimension of size 1',
    0,
    '[Expand(a |> Expand(times: 1), a |> Count(x => x % 3), rank: 1)]',
    (a, r) => [atDepth(a, r + 1, (x: number) => upTo(x % 3).map(() => x))],
  ],
  ['Bufferize and Streamify', 1, '[a |> Bufferize(buffers: 1) |> Streamify]', (a) => [a]],
  ['Bufferize of rank 2', 2, '[a |> Bufferize(rank: 2, size: 64 B) |> Streamify]', (a) => [a]],
  [
    'Streamify along a reference',
    1,
    '[Streamify(a |> Bufferize(buffers: 2), a |> Accum((n, _) => n + 1) |> Count(n => n % 3))]',
    (a, r) => [atDepth(a, r, (row: number[]) => upTo(row.length % 3).map(() => row))],
  ],
  [
    'Streamify with strides',
    0,
    '[a |> Count(_ => 6) |> Map((x, i) => x + i) |> Bufferize |> Streamify(shape: [3, 2], stride: [1, 3])]',
    (a, r) => [atDepth(a, r + 1, (x: number) => upTo(3).map((i) => [x + i, x + i + 3]))],
  ],
];

describe.each(ONE_INPUT)('%s', (_, leastRank, body, plain) => {
  test.each(upTo(3).slice(leastRank))('agrees with nested arrays at rank %i', (rank) => {
    const run = streamFunction({ a: rank }, body);
    const agrees = (a: Nested, seed: number) => void expect(run({ a }, seed)).toEqual(plain(a, rank));
    fc.assert(fc.property(raggedStream(rank), fc.nat(), agrees), SEEDED);
  });
});

const MULTI_HOT = 'Map(mask => [for i in 0..3 if (mask >> i) % 2 == 1: i])';
const selects = (mask: number, place: number) => (mask >> place) % 2 === 1;

describe.each([
  [0, 0],
  [1, 0],
  [0, 1],
  [1, 1],
  [0, 2],
])('with a selector of rank %i and groups of rank %i', (outer, inner) => {
  const ranks = { a: outer + inner, s: outer };
  const maskOf = (group: number | Nested) => leaves(group).reduce(hash, 5) % 8;
  const check = (body: string, agrees: (results: Nested[], a: Nested) => void) => {
    const run = streamFunction(ranks, `defaults(depth: 64); ${body}`);
    const property = (a: Nested) => void agrees(run({ a, s: atDepth(a, outer + 1, maskOf) }), a);
    fc.assert(fc.property(raggedStream(outer + inner), property), SEEDED);
  };
  const groupsOf = (a: Nested) => (outer === 0 ? a : (a as Nested[]).flat());
  const routed = (a: Nested) =>
    upTo(3).map((place) => groupsOf(a).filter((group) => selects(maskOf(group), place)));
  const parts = `Partition(a, s |> ${MULTI_HOT}, outputs: 3, registered: true, switching: 1)`;

  test('Partition copies each group to the outputs selected, if any', () =>
    check(parts, (results, a) => expect(results).toEqual(routed(a))));

  test('Reassemble gathers a copy from each input selected', () =>
    check(`[Reassemble(${parts}, s |> ${MULTI_HOT})]`, ([result], a) => {
      const copies = (group: Nested) =>
        upTo(3).flatMap((place) => (selects(maskOf(group), place) ? [group] : []));
      expect(result).toEqual(atDepth(a, outer + 1, copies));
    }));

  test('EagerMerge keeps groups whole and in order, and names their inputs', () =>
    check(`EagerMerge(${parts})`, ([data, sources], a) =>
      expect(upTo(3).map((place) => data.filter((_, at) => sources[at] === place))).toEqual(routed(a)),
    ));
});

describe.each([0, 1, 2])('off-chip operators at rank %i', (rank) => {
  // Tile t of the table holds 10 t and 10 t + 1.
  const table = 'tensor table: index[50, 4] in m = counted()';
  const counted =
    'let counted = () => { var t = zeros(50, 4); for i in 0..200 { t[i / 4, i % 4] = i / 2 * 10 + i % 2 }; t }';
  const read = 'Map(t => t[0, 0] + t[0, 1])';
  const check = (body: string, plain: (x: number) => number | Nested) => {
    const run = streamFunction({ a: rank }, `${counted}; ${table}; ${body}`);
    fc.assert(
      fc.property(raggedStream(rank), (a) => void expect(run({ a })).toEqual([atDepth(a, rank + 1, plain)])),
      SEEDED,
    );
  };

  test('RandomOffChipLoad gives the tile that each token names', () =>
    check(`[a |> RandomOffChipLoad(table, tile: [1, 2]) |> ${read}]`, (x) => 20 * x + 1));

  test('LinearOffChipLoad runs its loops for each reference token', () =>
    check(
      `[LinearOffChipLoad(table, tile: [1, 2], shape: [2, 2], stride: [1, 4], start: 3, reference: a) |> ${read}]`,
      () => [
        [61, 141],
        [81, 161],
      ],
    ));

  test('RandomOffChipStore has written a tile when it says so', () =>
    check(
      `tensor other: index[100, 2] in m
      let done = RandomOffChipStore(a, a |> RandomOffChipLoad(table, tile: [1, 2]), other, tile: [1, 2])
      [Map(a, done, (x, _) => x) |> RandomOffChipLoad(other, tile: [1, 2]) |> ${read}]`,
      (x) => 20 * x + 1,
    ));

  test('LinearOffChipStore fills a tensor in the order of the stream', () =>
    check(
      `tensor other: index[32, 4] in m
      let done = a |> RandomOffChipLoad(table, tile: [1, 2]) |> LinearOffChipStore(other)
      let count = done |> Scan((n, _) => n + 1, rank: ${rank + 1}, initial: () => 0)
      [count |> Map(n => n - 1) |> RandomOffChipLoad(other, tile: [1, 2]) |> ${read}]`,
      (x) => 20 * x + 1,
    ));
});
