import fc from 'fast-check';
import { expect, test } from 'vitest';
import { productCases } from '../support/products.ts';
import { faultsOf, runText } from '../support/run.ts';

/** Copies T to U, reading `places` with these settings. `sizes` lists the nonzeros in each vector. */
function copy(T: number[][], places: string, settings: string) {
  return runText(
    `memory m = MainMemory()
    input T: i8[M, N] csr in m
    output U: i8[M, N] in m
    output sizes: index[400] in m
    graph main {
      let found = ${places} |> LoadBitmaps(T, at => at, ${settings}, outstanding: 8) |> Map((_, entry) => entry)
      found |> Store(U)
      found |> Accum((n, _) => n + 1, rank: 0, initial: 0)
        |> Scan(((at, _), n) => (at + 1, n), initial: (-1, 0)) |> Store(sizes)
    }`,
    { inputs: { T } },
  );
}

const withNonzeros = (length: number, columns: number[]) =>
  Array.from({ length }, (_, col) => Number(columns.includes(col)));

test('a detector finds one leaf in a cycle', () => {
  const { values } = copy([withNonzeros(16, [0, 1, 3, 12, 13, 14, 15])], 'Range(1)', 'leaf: 4');
  expect(values('sizes').slice(0, 3)).toEqual([3, 4, 0]);
});

test('a flat bitmap has a bit for each column, and a detector finds one nonzero in a cycle', () => {
  const { values, report } = copy([withNonzeros(32, [0, 1, 3, 12, 31])], 'Range(1)', 'detectors: 2');
  expect(values('sizes').slice(0, 4)).toEqual([2, 2, 1, 0]);
  expect(report.memories.m.traffic.T.readBytes).toBe(32 / 8 + 5);
});

test('an empty slice takes a detector for `miss` cycles', () => {
  const cycles = (settings: string) =>
    copy([withNonzeros(16 * 13, [0, 16 * 13 - 1])], 'Range(1)', settings).report.cycles;
  // The last leaf is found after the first and 11 empty slices.
  expect(cycles('miss: 2') - cycles('miss: 1')).toBe(11);
  expect(cycles('detectors: 1') - cycles('detectors: 4')).toBe(12 - 3);
});

test('gives back every nonzero, and reads exactly the masks, values and padding', () => {
  const small = fc.integer({ min: 1, max: 4 });
  const property = fc.property(productCases(11), small, small, small, ({ A: T }, leaf, leaves, detectors) => {
    const slice = leaf * leaves;
    const settings = `slice: ${slice}, leaf: ${leaf}, detectors: ${detectors}`;
    const across = Math.ceil(T[0].length / slice);
    const bytesOfRow = (row: number[]) => {
      const columns = row.flatMap((value, col) => (value === 0 ? [] : [col]));
      const masks =
        across * leaves + (leaf > 1 ? leaf : 0) * new Set(columns.map((col) => Math.floor(col / leaf))).size;
      return Math.ceil(masks / 8) + leaf * Math.ceil(columns.length / leaf);
    };
    const byRows = copy(T, 'Range(M, lanes: 2)', settings);
    expect(byRows.values('U')).toEqual(T.flat());
    expect(byRows.report.memories.m.traffic.T.readBytes).toBe(
      T.reduce((sum, row) => sum + bytesOfRow(row), 0),
    );
    const bySlices = copy(T, `Range(M * ${across}, lanes: 3) |> Map(i => (i % M, i / M))`, settings);
    expect(bySlices.values('U')).toEqual(T.flat());
  });
  fc.assert(property, { seed: 2, numRuns: 15 });
});

test.each([
  ['Range(2)', 'leaf: 4', /has no row 1/],
  ['Range(1) |> Map(i => (i, 1))', 'leaf: 4', /no slice 1 of row 0/],
  ['Range(1)', 'leaf: 5', /not a whole number of leaves/],
  ['Range(1) |> Map(i => (i, i, i))', 'leaf: 4', /`at` gives/],
])('refuses %s with %s', (places, settings, message) => {
  expect(faultsOf(() => copy([[1, 2]], places, settings))[0].message).toMatch(message);
});
