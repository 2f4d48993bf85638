import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { faultOf, listed, timed } from '../support/small-matrix.ts';

describe('AccumTable', () => {
  // Each row of T comes from an input of its own, and adds to row 0.
  const sums = (rows: number, buffer: string) =>
    `let rows = [for i in 0..${rows}: Range(1) |> LoadBlocks(T, layout: (row, _) => row - i, lanes: 2) |> Map(e => {...e, row: 0})]
     let sums = AccumTable(rows, add, e => e.col % 2, ${buffer}, lanes: 8)
     sums`;

  test('gives the sums of a plain table, whatever overflows', () => {
    const row = fc.array(fc.nat(3), { minLength: 9, maxLength: 9 });
    const property = fc.property(
      fc.array(row, { minLength: 1, maxLength: 4 }),
      fc.integer({ min: 1, max: 5 }),
      (matrix, ways) => {
        const totals = matrix[0].map((_, col) => matrix.reduce((sum, each) => sum + each[col], 0));
        const found = listed(
          sums(matrix.length, `bins: 2, ways: ${ways}`),
          '100 * f32(x.col) + x.value',
          matrix,
        );
        expect(found.sort((a, b) => a - b)).toEqual(
          totals.flatMap((total, col) => (total ? [100 * col + total] : [])),
        );
      },
    );
    fc.assert(property, { seed: 3, numRuns: 20 });
  });

  test('a full bin costs a round, and a full row a spill and its return', () => {
    const stalls = (row: number[]) =>
      timed(sums(1, 'bins: 2, ways: 1'), [row]).report.nodes.find(
        ({ operator }) => operator === 'AccumTable',
      )!.memoryWaitCycles;
    expect([stalls([1, 1, 0]), stalls([1, 0, 1]), stalls([1, 1, 1])]).toEqual([0, 1, 2]);
  });

  test('an entry overflows only within its row', () => {
    // The second entry of bin 0 moves on to bin 1, or else spills the first, which comes back in a cycle.
    const stalls = (rows: number) =>
      timed(sums(1, `bins: 2, rows: ${rows}`), [[1, 0, 1]]).report.nodes.find(
        ({ operator }) => operator === 'AccumTable',
      )!.memoryWaitCycles;
    expect([stalls(1), stalls(2)]).toEqual([1, 2]);
  });

  test('refuses a bin outside the table, and uneven rows', () => {
    expect(faultOf(sums(1, 'bins: 1'))).toMatch(/gave 1, which is not in 0..1/);
    expect(faultOf(sums(1, 'bins: 3, rows: 2'))).toMatch(/3 bins cannot be cut/);
  });
});
