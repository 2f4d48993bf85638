import { expect, test } from 'vitest';
import { runText } from '../support/run.ts';

const TERMS = 100_000;

/** Sums the products one by one in f32, and stores `result` of that sum. */
function checkOf(x: (at: number) => number, result: string) {
  const values = Float64Array.from({ length: TERMS }, (_, at) => Math.fround(x(at)));
  return runText(
    `memory m = MainMemory()
    input x: f32[N] in m
    input w: f32[N] in m
    output y: f32[1] in m
    expect y = x @ w
    graph main {
      Range(N, lanes: 64) |> Map(i => x[i] * w[i]) |> Promote |> Accum(add) |> Map(sum => (0, ${result})) |> Store(y)
    }`,
    {
      inputs: {
        x: { kind: 'dense', shape: [TERMS], values },
        w: { kind: 'dense', shape: [TERMS], values: values.map(() => 1) },
      },
    },
  ).report.check;
}

// These have a mean magnitude of 0.64, and so sum to about 100, as random terms would.
const mixed = (at: number) => Math.sin(at) + 0.001;

test.each([
  ['of mixed signs', mixed],
  ['that are all equal, and so round the same way', () => 0.1],
  ['that rise first and then cancel', (at: number) => (at < TERMS / 2 ? 1 : -1) * Math.abs(Math.sin(at))],
])('a long sum of terms %s passes', (_, term) => {
  expect(checkOf(term, 'sum')).toBe('passed');
});

test.each(['sum * 0', '-sum', 'sum / 2'])('a long sum fails if %s is stored', (result) => {
  expect(checkOf(mixed, result)).toBe('failed');
});

test.each([
  ['5', '3'],
  ['2, 5', '1, 3'],
  ['2, 3, 4', '1, 2, 3'],
  ['2, 3, 4, 2', '0, 1, 3, 1'],
])('the wrong element of a tensor of %s is named by its coordinates', (shape, at) => {
  const { diagnostics } = runText(`
    memory m = MainMemory()
    output y: i32[${shape}] in m
    expect y = zeros(${shape})
    graph main { Range(1) |> Map(_ => (${at}, i32(7))) |> Store(y) }`);
  expect(diagnostics[0].message).toBe(`y[${at}] is 7, but 0 is expected`);
});
