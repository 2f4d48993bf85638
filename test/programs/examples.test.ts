import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { faultsOf, runProgram } from '../support/run.ts';

const SEEDED = { seed: 24, numRuns: 20 };
const page = readFileSync('docs/examples.md', 'utf8');

const times = (a: number[][], b: number[][]) =>
  a.map((row) => b[0].map((_, j) => row.reduce((sum, value, k) => sum + value * b[k][j], 0)));
const pattern = (a: number[][]) => a.map((row) => row.map((value) => Number(value !== 0)));
const nonzeroProducts = (a: number[][], b: number[][]) =>
  times(pattern(a), pattern(b))
    .flat()
    .reduce((sum, count) => sum + count);
const ones = (rows: number, cols: number) => Array.from({ length: rows }, () => Array(cols).fill(1));

const size = fc.integer({ min: 1, max: 7 });
const matrix = (rows: number, cols: number, value: fc.Arbitrary<number>) =>
  fc.array(fc.array(value, { minLength: cols, maxLength: cols }), { minLength: rows, maxLength: rows });
const oftenZero = (min: number, max: number) => fc.oneof(fc.constant(0), fc.integer({ min, max }));

describe('examples/tensor-core', () => {
  const run = (params, inputs = {}) => runProgram('examples/tensor-core', { params, inputs });
  const prune = (row: number[]) =>
    row.map((value, k) => (row.slice(k - (k % 4), k).filter(Boolean).length < 2 ? value : 0));

  test.each([true, false])('with sparse=%s, any shape gives the product and its multiplies', (sparse) => {
    const operands = fc
      .tuple(size, fc.integer({ min: 1, max: 70 }), size)
      .chain(([m, k, n]) => fc.tuple(matrix(m, k, oftenZero(-128, 127)), matrix(k, n, oftenZero(-128, 127))));
    const property = fc.property(operands, size, ([weights, X], multipliers) => {
      const W = weights.map(prune);
      const { report, values } = run({ sparse, multipliers }, { W, X });
      expect(values('Y')).toEqual(times(W, X).flat());
      expect(report).toMatchObject({ check: 'passed', multipliers, multiplies: nonzeroProducts(W, X) });
    });
    fc.assert(property, SEEDED);
  });

  test('three nonzeros in a group are refused, but not by the baseline', () => {
    const inputs = { W: [[0, 0, 1, 1, 1, 1, 0, 1]] };
    expect(faultsOf(() => run({}, inputs))[0].message).toMatch(/^W is not 2:4: row 0 .* column 4$/);
    expect(run({ sparse: false }, inputs).report.check).toBe('passed');
  });

  test('one group of four takes the cycles of a hand count', () => {
    const cycles = (params, n: number) => run(params, { W: [[0, 3, 0, 5]], X: ones(4, n) }).report.cycles;
    // Eight nodes are a cycle apart. W and X miss in the cache, and Y is written.
    const dense = 7 + 2 * 101 + 100;
    expect(cycles({ sparse: false, multipliers: 4 }, 1)).toBe(dense);
    expect(cycles({ sparse: false, multipliers: 4 }, 3)).toBe(dense + 2);
    expect(cycles({ sparse: false, multipliers: 2 }, 3)).toBe(dense + 5 + 1);
    // The metadata's line follows that of the values on the bus, and decoding takes a cycle.
    expect(cycles({ multipliers: 2 }, 1)).toBe(dense + 2);
  });

  test.each([
    [true, 16, 32 * 64 + (32 * 64) / 4],
    [true, 8, 32 * 64 + (32 * 64) / 4],
    [false, 16, 32 * 128],
  ])('sparse=%s on %i multipliers has the figures of the page', (sparse, multipliers, weightBytes) => {
    const { report } = run({ sparse, multipliers });
    const steps = (32 * (sparse ? 64 : 128) * 64) / multipliers;
    expect(report.check).toBe('passed');
    expect(report.offChipBytes).toBe(weightBytes + 128 * 64 + 4 * 32 * 64);
    expect(report.cycles).toBeGreaterThan(steps);
    expect(report.cycles).toBeLessThan(1.05 * steps);
    expect(page).toContain(` ${report.cycles.toLocaleString('en')} `);
  });
});

describe('examples/graph-layer', () => {
  const run = (params, inputs = {}) => runProgram('examples/graph-layer', { params, inputs });

  test.each(['aggregate', 'transform'])(
    'with first=%s, any shape gives the layer and its multiplies',
    (first) => {
      const value = oftenZero(-9, 9);
      const operands = fc
        .tuple(size, size, size)
        .chain(([v, f, g]) => fc.tuple(matrix(v, v, value), matrix(v, f, value), matrix(f, g, value)));
      const property = fc.property(operands, size, ([A, H, W], multipliers) => {
        const { report, values } = run({ first, multipliers }, { A, H, W });
        const layer = times(times(A, H), W).flatMap((row) => row.map((sum) => Math.max(sum, 0)));
        expect(values('Y')).toEqual(layer);
        expect(report.check).toBe('passed');
        expect(report.multiplies).toBe(
          first === 'aggregate'
            ? nonzeroProducts(A, H) + nonzeroProducts(times(A, H), W)
            : nonzeroProducts(H, W) + nonzeroProducts(A, times(H, W)),
        );
      });
      fc.assert(property, SEEDED);
    },
  );

  test('one vertex takes the cycles of a hand count', () => {
    const cycles = (first: string) => run({ first }, { A: [[2]], H: [[3]], W: [[4]] }).report.cycles;
    // Thirteen nodes are a cycle apart. A is read, H and W miss in the cache, and Y is written.
    const aggregate = 12 + 100 + 2 * 101 + 100;
    expect(cycles('aggregate')).toBe(aggregate);
    // Store, five nodes of the barrier, Fiber and Load come between the products, and the scratchpad is read.
    expect(cycles('transform')).toBe(aggregate + 8 + 1);
  });

  test.each([4, 16, 64])('with %i features out, both orders have the figures of the page', (features) => {
    for (const first of ['aggregate', 'transform']) {
      const { report } = run({ first }, { W: `random:32x${features}` });
      expect(report.check).toBe('passed');
      for (const figure of [report.cycles, report.multiplies])
        expect(page).toContain(` ${figure.toLocaleString('en')} `);
    }
  });
});
