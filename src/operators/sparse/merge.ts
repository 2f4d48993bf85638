import { DATA, END } from '../../engine/channel.ts';
import type { Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { defineOperator } from '../operator.ts';
import { entryParts, innerRank, outerShape } from '../rules.ts';
import { EntryTable } from './entry-table.ts';

export const RESULT_LANES = arg.optional(
  arg.count('Sends vectors of this many. Without it, one entry a cycle.'),
);
export const RESULT_RATE = arg.optional(
  arg.count('Results a cycle, by default `lanes`. A vector is sent in the cycle of its last result.'),
);

/** Fills `slot` with the entries that `order` names from `first` on. */
function fill({ words, at, count, stride }: Slot, table: EntryTable, order: Int32Array, first: number): void {
  const { rows, cols, values } = table;
  for (let next = first, to = at; next < first + count; next++, to += stride) {
    const entry = order[next];
    words[to] = rows[entry];
    words[to + stride - 2] = cols[entry];
    words[to + stride - 1] = values[entry];
  }
}

export const Merge = defineOperator({
  name: 'Merge',
  summary:
    'Takes in a whole group of entries, combines those with equal coordinates, and then sends them in row-major ' +
    'order. It takes in nothing while it sends.',
  parameters: {
    input: arg.stream('Records of one or two coordinates and then a value.'),
    combine: arg.function('Takes two values, and gives one of the same type.'),
    rank: arg.count('How many inner dimensions a group has. They become one.', 1),
    lanes: RESULT_LANES,
    rate: RESULT_RATE,
  },
  build({ input, combine, rank, lanes }, context) {
    const { value } = entryParts(input, [1, 2]);
    combine.apply([value, value], value);
    const shape = [...outerShape(input, innerRank(input, rank, context)), context.unknown('ragged')];
    return { element: input.element, shape, lanes };
  },
  *run({ input, combine, rank, lanes = 1, rate = lanes }, { actor, output }) {
    const table = new EntryTable(combine.direct());
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) return;
      if (level === DATA) table.addAll(input.head);
      input.take();
      if (level < rank) continue;
      const order = table.sorted();
      for (let next = 0; next < table.count; next += lanes) {
        while (!output.ready()) yield;
        const slot = output.reserve(Math.min(lanes, table.count - next));
        fill(slot, table, order, next);
        actor.work(Math.ceil(slot.count / rate) - 1);
        output.send();
      }
      table.clear();
      while (!output.ready(level - rank + 1)) yield;
      output.send(level - rank + 1);
    }
  },
});
