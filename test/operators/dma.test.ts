import { describe, expect, test } from 'vitest';
import { arrivals } from '../support/arrivals.ts';
import { faultsOf, runText } from '../support/run.ts';

const MEMORIES = `
  memory far = MainMemory(latency: 20)
  memory near = Scratchpad(size: 4 KiB, word: 16 B)
  input X: i8[16, 128] in far = random()
  output Y: i8[16, 128] in far
  output pad: i8[64, 16] in near`;

const move = (changes: string) =>
  `Range(1) |> Map(_ => {...{address: 0, stride: 128, row: 0, rows: 1, cols: 16}, ${changes}})`;

// The move is there in cycle 2. A request then is answered in 22, written by 23, and its token visible in 24.
describe('MoveIn', () => {
  test.each([
    ['one word', 'rows: 1', '', 24, 1],
    ['a request a cycle', 'rows: 4', '', 27, 4],
    ['two in flight', 'rows: 4', 'outstanding: 2', 45, 4],
    // The fourth word crosses in 25, and the four blocks are written in 25 to 28.
    ['64 bytes in one request', 'cols: 64', '', 30, 1],
    ['the bus limits the rate', 'rows: 4', 'bus: 4 B', 39, 4],
    ['a row across a boundary', 'address: 56', '', 25, 2],
    ['zeros', 'address: -1, rows: 4', '', 8, 0],
    ['a repeated row', 'stride: 0, rows: 4', '', 27, 1],
  ])('%s', (_, changes, settings, cycle, requests) => {
    const { cycles, report } = arrivals(`${move(changes)} |> MoveIn(pad, far, ${settings})`, MEMORIES);
    expect([cycles, report.memories.far.reads]).toEqual([[cycle], requests]);
  });

  test('puts each block of columns in rows of its own', () => {
    const X = Array.from({ length: 16 }, (_, row) =>
      Array.from({ length: 128 }, (_, col) => (row * 31 + col) % 100),
    );
    const moves = move('address: 128 + 50, stride: 256, row: 3, rows: 2, cols: 20, blockStride: 5');
    const pad = runText(`${MEMORIES}\ngraph main { ${moves} |> MoveIn(pad, far) }`, { inputs: { X } }).values(
      'pad',
    );
    const expected = new Array<number>(64 * 16).fill(0);
    expected.splice(3 * 16, 32, ...X[1].slice(50, 66), ...X[3].slice(50, 66));
    expected.splice(8 * 16, 4, ...X[1].slice(66, 70));
    expected.splice(9 * 16, 4, ...X[3].slice(66, 70));
    expect(pad).toEqual(expected);
  });
});

test('MoveOut reads a row, sends it, and ends with the answer', () => {
  // Rows are read in 2 and 3, sent in 3 and 4, and answered in 23 and 24.
  const moves = move('address: addressOf(Y) + 1, rows: 2, cols: 3');
  const { cycles, values } = arrivals(`${moves} |> MoveOut(pad, far, convert: x => x + 7)`, MEMORIES);
  expect(cycles).toEqual([25]);
  expect(values('Y').flatMap((value, at) => (value === 0 ? [] : [[at, value]]))).toEqual(
    [1, 2, 3, 129, 130, 131].map((at) => [at, 7]),
  );
});

test('ReadRows and WriteRows take a cycle for each row', () => {
  const reads = 'Range(2) |> Map(i => {row: 8 * i, rows: 8, cols: 16}) |> ReadRows(pad)';
  // The rows are read in 2 to 9, and in 10 to 17.
  expect(arrivals(reads, MEMORIES).cycles).toEqual([11, 19]);
  // The first tile is there in 11, but the only port is taken until 17.
  expect(
    arrivals(`${reads} |> WriteRows(Range(2) |> Map(i => {row: 32 + 8 * i}), pad)`, MEMORIES).cycles,
  ).toEqual([27, 35]);
});

test('Stationary keeps a value until it is told to take the next', () => {
  const results = (accumulates: boolean) =>
    runText(`memory m = MainMemory()
      output y: index[4] in m
      graph main {
        let held = Range(3) |> Map(i => 100 * (i + 1))
        let sums = Stationary(Range(4), (a, x) => a + x, held, Range(4) |> Map(i => i % 3 == 0), ${accumulates})
        Zip(Range(4), sums) |> Store(y)
      }`).values('y');
  expect(results(false)).toEqual([100, 101, 102, 203]);
  expect(results(true)).toEqual([100, 101, 103, 203]);
});

test.each([
  ['past the scratchpad', `${move('row: 63, rows: 2')} |> MoveIn(pad, far)`, 'outside `pad`'],
  ['past the tensors', `${move('address: 9000')} |> MoveIn(pad, far)`, 'one dense tensor'],
  ['of a negative size', `${move('rows: -1')} |> MoveIn(pad, far)`, 'cannot move'],
  ['of another size', `${move('rows: 1')} |> MoveOut(pad, far, element: 2 B)`, '`X` holds'],
  ['onto an input', `${move('rows: 1')} |> MoveOut(pad, far)`, 'is an input'],
  ['to a main memory', `${move('rows: 1')} |> MoveIn(Y, far)`, 'not in a Scratchpad'],
  ['without its fields', 'Range(1) |> MoveIn(pad, far)', 'address, stride'],
])('a move %s is refused', (_, body, message) => {
  const [fault] = faultsOf(() => runText(`${MEMORIES}\ngraph main { ${body} }`));
  expect([fault.message, fault.span?.line]).toEqual([expect.stringContaining(message), 7]);
});
