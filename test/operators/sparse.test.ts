import { describe, expect, test } from 'vitest';
import { arrivals } from '../support/arrivals.ts';
import { faultsOf, runText } from '../support/run.ts';

const T = [
  [1, 0, 2, 3],
  [0, 0, 0, 0],
  [0, 4, 0, 5],
];
const declare = (format: string) => `memory m = MainMemory()
  input T: f32[R, S] ${format} in m
  fn add(a, b) = a + b`;

/** The matrix of the entries that a stream gives. */
function stored(body: string, format = 'csr') {
  const program = `${declare(format)}\noutput Y: f32[R, S] in m\ngraph main { ${body} |> Store(Y) }`;
  return runText(program, { inputs: { T } }).values('Y').join('');
}
const timed = (body: string) => arrivals(body, declare('csr'), { inputs: { T } });
const between = (from: number, to: number, lanes = 8) =>
  `Range(1) |> Map(_ => (${from}, ${to})) |> Entries(T, lanes: ${lanes}) |> Load(T)`;

describe('Entries and Fiber', () => {
  test.each([
    ['csr', '002300000400'],
    ['csc', '002300000400'],
    ['dense', '002300000000'],
  ])('positions 1..4 of a %s matrix cross empty fibers', (format, expected) => {
    expect(stored(between(1, 4), format)).toBe(expected);
  });

  test('only the last vector is short, and an empty range is an empty group', () => {
    expect(timed(between(0, 5, 2)).trace).toBe('0 1 2 S1');
    expect(timed(between(5, 5)).trace).toBe('S1');
  });

  test('a range outside the matrix is refused', () => {
    expect(faultsOf(() => stored(between(2, 6)))[0].message).toMatch(/2..6 are not a range of the 5 entries/);
  });

  test.each(['csr', 'dense'])('Fiber keeps a range of the coordinates of a %s row', (format) => {
    expect(stored('Range(3) |> Map(i => (i, 1, 3)) |> Fiber(T) |> Load(T)', format)).toBe('002000000400');
  });
});

describe('Intersect', () => {
  // All of T is held, and its last row streams past, one entry a cycle.
  const pairs = (keep: string, key = '.col') =>
    `Intersect(${between(0, 5)} |> Flatten, Range(1) |> Map(_ => 2) |> Fiber(T) |> Load(T),
      a => a${key}, b => b${key}, keep: "${keep}")`;
  const sums = '|> Map((a, b) => {...a, value: a.value + b.value})';

  test('pairs equal keys, also where two lanes hold one', () => {
    expect(stored(`${pairs('matches')} |> Map((a, b) => {...a, value: b.value})`)).toBe('000500000405');
  });

  test('can keep what has no partner, beside zeros', () => {
    expect(stored(`${pairs('held')} ${sums}`)).toBe('1028000008010');
  });

  test.each(['.col * 1000000000', '.col - 9'])('takes keys of any size: %s', (key) => {
    expect(stored(`${pairs('matches', key)} ${sums}`)).toBe('0008000008010');
  });

  test('refuses a key that streams twice', () => {
    expect(faultsOf(() => stored(`${pairs('held', '.row')} ${sums}`))[0].message).toMatch(/comes twice/);
  });
});

test('ReduceSegments combines neighbours within a vector only', () => {
  const rowSums = (lanes: number) =>
    stored(`${between(0, 5, lanes)} |> Map(e => {...e, col: 0}) |> ReduceSegments(add)`);
  expect(rowSums(8)).toBe('600000009000');
  // The vectors are [1, 2], [3, 4] and [5], and the last store of each row stays.
  expect(rowSums(2)).toBe('300000005000');
});

describe('Merge with a radix', () => {
  // Row 0 has `runs` runs, each with a one in columns 0 and 1.
  const merged = (runs: number, settings: string) =>
    `Range(1) |> Count(_ => ${2 * runs}, lanes: 64) |> Map((_, i) => (i / 2, {row: 0, col: i % 2, value: f32(1)}))
      |> Merge(add, ${settings})`;

  test.each([
    [1, 1],
    [3, 1],
    [4, 2 + 1],
    [9, 3 + 1],
    [10, 4 + 2 + 1],
  ])('%i runs take %i passes through a tree of three leaves', (runs, passes) => {
    const start = timed(merged(runs, 'radix: unlimited')).cycles[0];
    const first = start + (passes - 1) * (10 + 2) + 10;
    expect(timed(merged(runs, 'radix: 3, passCycles: 10')).cycles).toEqual([first, first + 1]);
    expect(stored(merged(runs, 'radix: 3'))).toBe(`${runs}${runs}0000000000`);
  });

  test('rows come out in order, each after a pass of its own', () => {
    const { cycles, trace } = timed(
      `${between(0, 5)} |> Map(e => {...e, row: 2 - e.row}) |> Merge(add, radix: unlimited, passCycles: 5)`,
    );
    expect(trace).toBe('0 1 2 3 4 S1');
    expect(cycles.map((cycle) => cycle - cycles[0])).toEqual([0, 1, 7, 8, 9]);
  });
});
