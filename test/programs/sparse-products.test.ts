import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DATA, dataPath, readTable } from '../support/data.ts';
import { ODD_SHAPES, productCases } from '../support/products.ts';
import { runProgram } from '../support/run.ts';

describe.each(['sparse/gustavson', 'sparse/inner-product', 'sparse/outer-product'])('%s', (program) => {
  test.each(ODD_SHAPES)('$name', ({ A, B, nonzeroProducts }) => {
    const { report } = runProgram(program, { inputs: { A, B } });
    expect(report).toMatchObject({ check: 'passed', multiplies: nonzeroProducts });
    expect(report.cycles).toBeGreaterThan(0);
  });

  test('equals a plain product on few multipliers, in any visiting order', () => {
    const property = fc.property(
      productCases(12),
      fc.integer({ min: 1, max: 7 }),
      ({ A, B, C }, multipliers) => {
        const setup = { inputs: { A, B }, params: { multipliers } };
        const { values, report } = runProgram(program, setup);
        expect(values('C').map((value) => value + 0)).toEqual(C);
        expect(runProgram(program, { ...setup, shuffleSeed: 5, timingOnly: true }).report.cycles).toBe(
          report.cycles,
        );
      },
    );
    fc.assert(property, { seed: 4, numRuns: 12 });
  });
});

test('the inner product packs whole rows, and folds a long one with a multiplier for its partial sum', () => {
  // Rows of 2, 0, 2, 1 and 8 nonzeros go on four multipliers as [2, 0, 2], [1], and folds of 4, 3 and 1.
  const A = [2, 0, 2, 1, 8].map((length) => Array.from({ length: 8 }, (_, k) => Number(k < length)));
  const { report } = runProgram('sparse/inner-product', {
    inputs: { A, B: 'random:8x3' },
    params: { multipliers: 4 },
  });
  expect(report).toMatchObject({ check: 'passed', cpu: { matrixInstructions: 5 } });
  expect(report.memories.l1.traffic).toMatchObject({
    // The host reads two more, to find the columns where the folds end.
    A: { readBytes: (13 + 2) * 4 },
    // Whole columns for the two blocks of rows, and one more over the three folds together.
    B: { readBytes: 3 * 24 * 4 },
    C: { readBytes: 2 * 3 * 4, writeBytes: 6 * 3 * 4 },
  });
});

test('the outer product reads A once and B for each product, and writes each nonzero of C once', () => {
  const { report } = runProgram('sparse/outer-product', { inputs: { A: 'random:5x6', B: 'random:6x7' } });
  expect(report.memories.l1.traffic).toEqual({
    A: { readBytes: 30 * 4, writeBytes: 0 },
    B: { readBytes: 210 * 4, writeBytes: 0 },
    C: { readBytes: 0, writeBytes: 35 * 4 },
  });
});

test.skipIf(!DATA)('the outer product squares a real matrix (needs WEIR_DATA)', () => {
  const file = 'ca-GrQc.mtx';
  const expected = readTable(dataPath('matrices/expected.csv')).find((row) => row.file === file)!;
  const matrix = dataPath('matrices', file);
  const { report } = runProgram('sparse/outer-product', { inputs: { A: matrix, B: matrix } });
  expect(report).toMatchObject({ check: 'passed', multiplies: Number(expected.multiplies) });
});
