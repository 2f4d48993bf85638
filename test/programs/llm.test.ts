import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder, weir } from '../support/command.ts';
import type { Setup } from '../support/given.ts';
import { faultsOf, runProgram } from '../support/run.ts';

const SMALL = { X: 'random:10x12', Wg: 'random:12x20' };
const LENGTHS = [0, 31, 32, 70, 5, 64, 1];
const attention = (schedule: string, lengths = LENGTHS) => ({
  params: { schedule, run_length: 2, queries: 2, head: 8 },
  inputs: { lengths },
});

describe.each<[string, Setup]>([
  ['llm/swiglu', { params: { tile_b: 4, tile_inter: 8 }, inputs: SMALL }],
  ['llm/moe', {}],
  ['llm/moe', { params: { tiling: 'dynamic' } }],
  ['llm/moe', { params: { regions: 2, tile_n: 3 } }],
  ['llm/moe', { params: { regions: 1, tiling: 'dynamic' }, inputs: { routing: [[3], [3], [1]] } }],
  ['llm/attention', attention('coarse')],
  ['llm/attention', attention('interleaved')],
  ['llm/attention', attention('dynamic')],
  ['llm/attention', attention('dynamic', [40])],
])('%s %j', (program, setup) => {
  test('gives the expected values, and the same timing without them and in any visiting order', () => {
    const { report } = runProgram(program, setup);
    expect(report.check).toBe('passed');
    const { cycles, multiplies, offChipBytes, nodes } = report;
    expect(runProgram(program, { ...setup, timingOnly: true, shuffleSeed: 5 }).report).toMatchObject({
      cycles,
      multiplies,
      offChipBytes,
      nodes,
    });
  });
});

test('SwiGLU reloads X for each step, and the weights for each tile of the batch', () => {
  const { report } = runProgram('llm/swiglu', { params: { tile_b: 32, tile_inter: 128 }, timingOnly: true });
  expect(report.offChipBytes).toBe(4 * (2 * 4 * (256 * 32 + 3 * 256 * 128) + 64 * 256));
  expect(report.multiplies).toBe(3 * 64 * 256 * 512 + 64 * 512);
});

test('static tiles load the weights once each, and their padding is not useful work', () => {
  const routing = [[0], [0], [0], [0], [0], [2]];
  const run = (tiling: string) => runProgram('llm/moe', { params: { tiling }, inputs: { routing } }).report;
  const [weights, rest] = [3 * 32 * 48 * 2, 6 * (32 * 2 + 32 * 4 + 2)];
  expect(run('static')).toMatchObject({
    offChipBytes: 3 * weights + rest,
    multiplies: 6 * (3 * 32 * 48 + 48 + 32),
  });
  expect(run('dynamic')).toMatchObject({
    offChipBytes: 2 * weights + rest,
    multiplies: run('static').multiplies,
  });
});

test('a routing that deadlocks static tiles with shallow queues runs with deeper ones', () => {
  const routing = [[3], ...new Array<number[]>(60).fill([0])];
  const status = (depth: number) =>
    runProgram('llm/moe', { params: { depth, tile_n: 2 }, inputs: { routing }, timingOnly: true }).report
      .status;
  expect([status(2), status(64)]).toEqual(['deadlock', 'finished']);
});

test('the dynamic schedule sends short requests past a long one', () => {
  const lengths = [640, ...new Array<number>(15).fill(70)];
  const cycles = (schedule: string) =>
    runProgram('llm/attention', { params: { schedule }, inputs: { lengths }, timingOnly: true }).report
      .cycles;
  expect(cycles('dynamic')).toBeLessThan(0.8 * cycles('interleaved'));
});

test.each<[string, Setup, RegExp]>([
  ['llm/moe', { inputs: { routing: [[0, 4]] } }, /different experts of the model/],
  ['llm/moe', { inputs: { routing: [[1, 1]] } }, /different experts of the model/],
  ['llm/moe', { params: { regions: 3 } }, /regions.*3/],
  ['llm/moe', { params: { tile_f: 5 } }, /tile_f must divide/],
  ['llm/attention', { inputs: { lengths: [3, -1] } }, /cannot be negative/],
])('%s refuses %j', (program, setup, message) =>
  expect(faultsOf(() => runProgram(program, setup))[0].message).toMatch(message),
);

test('routing and lengths come from CSV, with or without a header, also for a compiled graph', () => {
  const folder = scratchFolder({
    'routing.csv': 'expert_0,expert_1\n0,3\n2,0\n3,1\n',
    'lengths.csv': '40,3,70\n',
  });
  const inputs = {
    'llm/moe': {
      routing: [
        [0, 3],
        [2, 0],
        [3, 1],
      ],
    },
    'llm/attention': { lengths: [40, 3, 70] },
  };
  for (const [program, input] of Object.entries(inputs)) {
    const [name] = Object.keys(input);
    const saved = join(folder, `${name}.json`);
    expect(weir(['compile', program, '-o', saved]).status).toBe(0);
    expect(weir(['run', saved, '-i', `${name}=${name}.csv`, '--json'], folder).json()).toMatchObject({
      check: 'passed',
      cycles: runProgram(program, { inputs: input, timingOnly: true }).report.cycles,
    });
  }
});
