import type { Behaviour } from '../../engine/actor.ts';
import { DATA, END } from '../../engine/channel.ts';
import type { Output } from '../../engine/output.ts';
import { arg, type StreamArgument } from '../../graph/definition.ts';
import { isInteger, isTuple } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';
import { entryParts, innerRank, outerShape } from '../rules.ts';
import { RESULT_LANES, RESULT_RATE } from './merge.ts';
import { RunStore } from './run-store.ts';

/** The stream of entries alone, if they come as (tag, entry). */
function untagged(input: StreamArgument): StreamArgument {
  const { element } = input;
  const isTagged =
    element.kind === 'record' &&
    isTuple(element) &&
    element.fields.length === 2 &&
    isInteger(element.fields[0].type);
  return isTagged ? { ...input, element: element.fields[1].type } : input;
}

function* sendRun(run: Float64Array, lanes: number, rate: number, output: Output): Behaviour {
  for (let from = 0; from < run.length;) {
    while (!output.ready()) yield;
    const { words, at, count, stride } = output.reserve(
      Math.min(lanes, (run.length - from) / output.slot.stride),
    );
    for (let to = at; to < at + count * stride;) words[to++] = run[from++];
    output.actor.work(Math.ceil(count / rate) - 1);
    output.send();
  }
}

export const MergeRuns = defineOperator({
  name: 'MergeRuns',
  summary:
    'An unbounded store of partial sums, with a merge tree. It takes in a whole group of runs, and then sends ' +
    'the combined entries row by row. A row with more runs than the tree has leaves takes several passes.',
  parameters: {
    input: arg.stream(
      'Entries {row, col, value}, or pairs (tag, entry). A run is the entries of one innermost group that have ' +
        'the same row and tag.',
    ),
    combine: arg.function('Takes two values, and gives one of the same type.'),
    radix: arg.count('Runs that the tree merges in one pass.', Infinity, 2),
    rank: arg.count('How many inner dimensions a group has. They become one.', 1),
    cycles: arg.cycles('Spent before the first result of each pass. Passes do not overlap.', 0),
    lanes: RESULT_LANES,
    rate: RESULT_RATE,
  },
  build({ input, combine, rank, lanes }, context) {
    const entries = untagged(input);
    const { value } = entryParts(entries, [2]);
    combine.apply([value, value], value);
    const shape = [...outerShape(input, innerRank(input, rank, context)), context.unknown('ragged')];
    return { element: entries.element, shape, lanes };
  },
  *run({ input, combine, radix, rank, cycles, lanes = 1, rate = lanes }, { actor, output }) {
    const store = new RunStore(radix, combine.direct());
    const passCycles = (run: Float64Array): number =>
      cycles + Math.ceil(run.length / output.slot.stride / rate);
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) return;
      if (level === DATA) store.add(input.head);
      else store.endRuns();
      input.take();
      if (level < rank) continue;
      for (let runs of store.drain()) {
        actor.workUntil(output.linkFreeCycle);
        while (runs.length > 1) {
          // What is not yet the whole row goes back to the store, as a longer run.
          const merged: Float64Array[] = [];
          for (const run of runs) actor.work(passCycles(run));
          for (let first = 0; first < runs.length; first += radix)
            merged.push(store.merge(runs.slice(first, first + radix)));
          runs = merged;
        }
        actor.work(cycles);
        yield* sendRun(runs[0], lanes, rate, output);
      }
      while (!output.ready(level - rank + 1)) yield;
      output.send(level - rank + 1);
    }
  },
});
