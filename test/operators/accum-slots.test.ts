import fc from 'fast-check';
import { expect, test } from 'vitest';
import { faultsOf, runText } from '../support/run.ts';

/** Token t of the one input is t + 1 in column t % 2. Each sum that is sent becomes a row of `sent`. */
function steer(plan: number[][], tokens: number, lanes = 2) {
  return runText(
    `memory m = MainMemory()
    input plan: i32[Moves, 2] in m
    output sent: index[Moves, 2] in m
    graph main {
      let entries = Range(${tokens}) |> Map(t => {row: 0, col: t % 2, value: t + 1})
      let moves = Range(Moves) |> Map(i => (index(plan[i, 0]), index(plan[i, 1])))
      let sums = AccumSlots([entries], moves, (a, b) => a + b, slots: 3, lanes: ${lanes})
      let rows = Range(Moves) |> Filter(i => plan[i, 1] >= 0, depth: unlimited)
      Map(rows, sums, (row, sum) => {...sum, row}) |> Store(sent)
    }`,
    { inputs: { plan } },
  );
}

test('AccumSlots equals a plain list of sums', () => {
  const slot = fc.integer({ min: -1, max: 2 });
  const property = fc.property(fc.array(fc.tuple(slot, slot), { minLength: 1, maxLength: 20 }), (plan) => {
    const sums = [0, 1, 2].map(() => [0, 0]);
    let tokens = 0;
    const expected = plan.flatMap(([into, out]) => {
      if (into >= 0) sums[into][tokens % 2] += ++tokens;
      return out < 0 ? [0, 0] : sums.splice(out, 1, [0, 0])[0];
    });
    expect(steer(plan, tokens).values('sent')).toEqual(expected);
  });
  fc.assert(property, { seed: 3, numRuns: 15 });
});

test.each([
  [[[3, -1]], 1, /no slot 3/],
  [[[0, 0]], 0, /has ended/],
  [[[0, 0]], 2, /has sent more/],
  [
    [
      [0, -1],
      [0, 0],
    ],
    2,
    /do not fit/,
  ],
])('AccumSlots refuses the moves %j for %i tokens', (plan, tokens, message) => {
  expect(faultsOf(() => steer(plan, tokens, 1))[0].message).toMatch(message);
});

test('a Join that does not pack sends a vector for each streamed token, even an empty one', () => {
  const { values } = runText(`memory m = MainMemory()
    output sizes: index[5] in m
    graph main {
      let held = Range(7) |> Promote
      Join(held, Range(4) |> Promote, h => h / 3, s => 3 - s, lanes: 3, packs: false)
        |> Accum((n, _) => n + 1, rank: 0, initial: 0) |> Scan(((at, _), n) => (at + 1, n), initial: (-1, 0)) |> Store(sizes)
    }`);
  expect(values('sizes')).toEqual([0, 1, 3, 3, 0]);
});
