import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DATA, dataPath } from '../support/data.ts';
import { ODD_SHAPES, productCases } from '../support/products.ts';
import { runProgram } from '../support/run.ts';

// Small machines, whose every buffer the odd shapes overflow.
const TRAPEZOID = { clusters: 2, cluster_rows: 2, lanes: 4, subrows: 2, tile_n: 5, cache_size: '4 KiB' };
const HIT = {
  clusters: 2,
  cluster_rows: 3,
  groups: 2,
  lanes: 2,
  window: 4,
  buffer_rows: 2,
  bins: 2,
  ways: 2,
  global_size: '4 KiB',
};

const MODES = [
  ...['dense', 'trip', 'trgt', 'trgs'].map((dataflow) => ['trapezoid', { dataflow }, TRAPEZOID] as const),
  ...[
    { dataflow: 'hsparse', accumulator: 'binned' },
    { dataflow: 'hsparse', accumulator: 'binned', samples: 0, interleave: false },
    { dataflow: 'hsparse', accumulator: 'direct' },
    { dataflow: 'msparse' },
    { dataflow: 'dense' },
  ].map((mode) => ['hit', mode, HIT] as const),
];

describe.each(MODES)('sparse/%s %o', (design, mode, machine) => {
  const program = `sparse/${design}`;
  const params = { ...machine, ...mode };

  test.each(ODD_SHAPES)('$name', ({ A, B, nonzeroProducts }) => {
    const { report } = runProgram(program, { inputs: { A, B }, params });
    expect(report).toMatchObject({ check: 'passed', multiplies: nonzeroProducts });
  });

  test('equals a plain product, in any visiting order', () => {
    const property = fc.property(productCases(16), ({ A, B, C }) => {
      const setup = { inputs: { A, B }, params };
      const { values, report } = runProgram(program, setup);
      expect(values('C').map((value) => value + 0)).toEqual(C);
      expect(runProgram(program, { ...setup, shuffleSeed: 3, timingOnly: true }).report.cycles).toBe(
        report.cycles,
      );
    });
    fc.assert(property, { seed: 8, numRuns: 3 });
  });

  test.skipIf(!DATA)('multiplies a real matrix by its transpose (needs WEIR_DATA)', () => {
    const A = dataPath('matrices', 'lp_afiro.mtx');
    const { report } = runProgram(program, { inputs: { A, B: `${A}:transpose` }, params });
    expect(report).toMatchObject({ check: 'passed', multiplies: 264 });
  });
});

test.each([
  ['trapezoid', 1, 1, 'innerProduct'],
  ['trapezoid', 0.3, 1, 'innerProduct'],
  ['trapezoid', 0.005, 0.4, 'spatialRow'],
  ['trapezoid', 0.005, 0.005, 'temporalRow'],
  ['hit', 1, 1, 'systolic'],
  ['hit', 0.3, 0.3, 'msparse'],
  ['hit', 0.05, 1, 'hsparse'],
])('%s runs densities %d and %d on %s, with all multipliers of a cluster', (design, a, b, part) => {
  const inputs = { A: `random:40x50:density=${a}`, B: `random:50x40:density=${b}` };
  const { report } = runProgram(`sparse/${design}`, { inputs, params: { clusters: 1 } });
  expect(report).toMatchObject({ check: 'passed', multipliers: 16384 / 4 });
  expect(report.nodes.some(({ name }) => name.includes(part))).toBe(true);
});

test('TrIP streams as many columns at once as the fullest PE row allows', () => {
  // One PE row of four multipliers holds both rows. The columns bring 2, 2, 2, 0, 1, 1 and 4 products.
  const A = [
    [1, 1, 0],
    [0, 1, 1],
  ];
  const B = [
    [0, 0, 1, 0, 1, 0, 1],
    [1, 1, 0, 0, 0, 0, 1],
    [0, 0, 1, 0, 0, 1, 1],
  ];
  const steps = (columns: number) => {
    const params = { ...TRAPEZOID, dataflow: 'trip', tile_n: 8, columns };
    return runProgram('sparse/trapezoid', { inputs: { A, B }, params }).node('innerProduct.products')
      .busyCycles;
  };
  // [2 2] [2 0 1 1] [4], then [2 2] [2 0] [1 1] [4], then one at a time.
  expect([steps(4), steps(2), steps(1)]).toEqual([3, 4, 7]);
});

test("HiT's planner cuts C into tiles whose rows fit, and without it rows spill", () => {
  // Sixteen columns need four tiles, for buffer rows of 2 x 2 entries.
  const stalls = (samples: number) => {
    const params = { ...HIT, dataflow: 'hsparse', accumulator: 'binned', samples };
    const { report } = runProgram('sparse/hit', { inputs: { A: 'random:2x3', B: 'random:3x16' }, params });
    return report.nodes
      .filter(({ operator }) => operator === 'AccumTable')
      .some((node) => node.memoryWaitCycles > 0);
  };
  expect([stalls(1), stalls(0)]).toEqual([false, true]);
});
