import { expect, test } from 'vitest';
import { analyze } from '../../src/analyze/analyze.ts';
import { Census } from '../../src/analyze/census.ts';
import { reportAnalysis } from '../../src/analyze/report.ts';
import type { ProgramGraph } from '../../src/graph/graph.ts';
import { lintSource } from '../../src/lint/lint.ts';
import { RULES } from '../../src/lint/rules/index.ts';
import { compileSource, programPath } from '../../src/simulate/compile.ts';
import { Simulation } from '../../src/simulate/simulation.ts';
import { given, type Setup } from '../support/given.ts';
import { fuzz } from '../support/mutate.ts';
import { randomGraph, randomProgram } from '../support/random-graph.ts';
import { compileText } from '../support/run.ts';

/** Every number of tokens that the analysis gives is the number that a timed run sends. */
function expectTrueCounts(graph: ProgramGraph, setup: Setup = {}) {
  const { streams, valuation } = analyze(graph, given(setup));
  const simulation = new Simulation(graph, { ...given(setup), timingOnly: true });
  const { network } = simulation.system;
  const known = streams.filter(({ tokens }) => valuation.valueOf(tokens) !== undefined);
  const censuses = known.map(
    ({ node, output }) => new Census(network, node, network.node(node).outputs[output]),
  );
  simulation.advance();
  if (simulation.finish().report.status !== 'finished') return 0;
  expect(known.map(({ name, tokens }) => [name, valuation.valueOf(tokens)])).toEqual(
    known.map(({ name }, at) => [name, censuses[at].lanes.count]),
  );
  return known.length;
}

const inputs = { A: 'random:19x21:density=0.3', B: 'random:21x18:density=0.4' };

test.each<[string, Setup]>([
  ['sparse/gustavson', { inputs, params: { multipliers: 4 } }],
  ['sparse/inner-product', { inputs }],
  ['sparse/outer-product', { inputs }],
  ['dense/systolic', { inputs }],
  ['dense/gemmini', { inputs }],
  ['llm/moe', { params: { regions: 2, tiling: 'dynamic' } }],
  ['llm/attention', { params: { schedule: 'interleaved' } }],
])('the shapes of %s give its true counts', (program, setup) => {
  expect(expectTrueCounts(compileSource(programPath(program), given(setup)), setup)).toBeGreaterThan(4);
});

test('the shapes of random graphs give their true counts', () => {
  const checked = Array.from({ length: 20 }, (_, seed) =>
    expectTrueCounts(compileText(randomProgram(randomGraph(seed)))),
  );
  expect(checked.reduce((a, b) => a + b)).toBeGreaterThan(100);
});

test.each(RULES)('mutations of the example of $code are linted and analysed, or refused', ({ example }) => {
  fuzz(example, 20, (bytes) => {
    const { diagnostics } = lintSource('test.weir', bytes.toString());
    const graph = compileText(bytes.toString());
    if (diagnostics.every(({ severity }) => severity === 'warning')) reportAnalysis(analyze(graph));
  });
});
