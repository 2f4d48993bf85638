import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atDepth, raggedStream, streamFunction, type Nested } from '../support/nested.ts';
import { runText } from '../support/run.ts';

const SEEDED = { seed: 5, numRuns: 15 };

/** Each x becomes a vector of the x % 3 numbers from x on, so a third of them have no lane filled. */
const VECTORS = `s |> Count(_ => 2, lanes: 2) |> Flatten
  |> Filter((x, i) => i < x % 3) |> Map((x, i) => x + i)`;
const lanesOf = (x: number) => Array.from({ length: x % 3 }, (_, i) => x + i);
const sum = (items: number[]) => items.reduce((a, b) => a + b, 0);
const each = (row: number[]) => row.map(lanesOf);
const joined = (row: number[]) => row.flatMap(lanesOf);

test.each<[string, (row: number[]) => Nested]>([
  ['Unpack(v)', each],
  ['Accum(v, add, rank: 0)', (row) => each(row).map(sum)],
  ['Broadcast(v) |> Unpack', each],
  ['Gate(v, s) |> Unpack', each],
  ['Expand(v, times: 2) |> Accum(add)', (row) => each(row).map((lanes) => 2 * sum(lanes))],
  ['Zip(v, s) |> Map((y, x) => y - x) |> Unpack', (row) => row.map((x) => lanesOf(x).map((y) => y - x))],
  ['Filter(v, _ => true, sendsEmpty: false) |> Converge', joined],
  ['Pack(v, 3) |> Converge', joined],
  ['Converge(v, lanes: 3) |> Converge', joined],
  ['Expand(v, times: 1) |> Bufferize(buffers: 1) |> Streamify |> Flatten |> Unpack', each],
  ['Reassemble(Partition(v, s |> Map(x => x % 2)), s |> Map(x => x % 2)) |> Unpack', each],
])('%s takes vectors of any length, in groups of any length', (body, plain) => {
  for (const rank of [0, 1, 2]) {
    const run = streamFunction(
      { a: rank },
      `defaults(depth: 64); let s = Broadcast(a); let v = ${VECTORS}; [${body}]`,
    );
    const agrees = (a: Nested) => void expect(run({ a })).toEqual([atDepth(a, rank, plain)]);
    fc.assert(fc.property(raggedStream(rank), agrees), SEEDED);
  }
});

test.each(['EagerMerge(narrow, wide)[0]', 'Reassemble([narrow, wide], Range(2))'])(
  '%s has the lanes of its widest input',
  (merged) => {
    const multipliers = (stream: string) =>
      runText(`graph main {
        let (narrow, wide) = (Range(2, lanes: 2), Range(8, lanes: 8))
        let squares = ${stream} |> Map(i => f32(i) * f32(i))
      }`).report.multipliers;
    expect(multipliers(merged)).toBe(8);
  },
);

test.each([
  ['bf16(1)', 'Accum((n, _) => n + 1)', 3000],
  ['f16(1)', 'Accum((n, x) => if x > 0 { n + 1 } else { n }, initial: 5)', 3005],
  ['bf16(1)', 'Scan((n, _) => n + 1) |> Accum(max)', 3000],
  ['i % 3 == 0', 'Accum((n, x) => if x { n + 1 } else { n }, initial: 0)', 1000],
  ['1', 'Accum(add, initial: 0.5)', 3000.5],
  ['f32(0.5)', 'Accum(add, initial: 1)', 1501],
  // This one meets the elements, and 256 + 1 is 256 in bf16.
  ['bf16(1)', 'Accum(add)', 256],
  ['f32(4)', 'Accum((root, x) => max(sqrt(root), sqrt(x)))', 2],
])('the accumulator over %s in %s has the type that its values need', (element, fold, total) => {
  const { values } = runText(`memory m = MainMemory(); output y: f64[1] in m
    graph main { Range(3000) |> Map(i => ${element}) |> Promote |> ${fold} |> Map(n => (0, f64(n))) |> Store(y) }`);
  expect(values('y')).toEqual([total]);
});
