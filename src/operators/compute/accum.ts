import { DATA, END } from '../../engine/channel.ts';
import { arg } from '../../graph/definition.ts';
import { leafKinds } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';
import { innerRank, outerShape, refuseElement } from '../rules.ts';

export const Accum = defineOperator({
  name: 'Accum',
  summary: 'Folds each group, lanes included, into one element. An empty group gives the initial value.',
  parameters: {
    input: arg.stream('Its inner dimensions are folded.'),
    update: arg.function('Takes the accumulator and an element, and gives the new accumulator.'),
    rank: arg.count('How many inner dimensions. With 0, the lanes of each token are folded.', 1, 0),
    initial: arg.optional(arg.function('The accumulator at the start of a group. By default zero.')),
    cycles: arg.cycles('Unpipelined work on each token.', 0),
  },
  build({ input, update, rank, initial }, context) {
    const shape = outerShape(input, innerRank(input, rank, context));
    const seed =
      initial && !(initial.isLiteral && input.element.kind === 'scalar') ? initial.apply([]) : input.element;
    // The accumulator takes the type of the first update, so that a sum of i8 is an i32.
    const element = update.apply([seed, input.element]);
    update.apply([element, input.element], element);
    if (initial) initial.apply([], element);
    else if (leafKinds(element).includes('reference'))
      refuseElement(input, 'numbers, unless `initial` is given');
    return { element, shape };
  },
  *run({ input, update, rank, initial, cycles }, { actor, output, lanesOf, provideMultipliers }) {
    provideMultipliers(update.multiplierCount * lanesOf(input));
    const total = update.resultSlot();
    const fold = update.kernel(total, [total, input.head]);
    const reset = initial?.kernel(total, []) ?? ((): unknown => total.words.fill(0));
    reset(1);
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) return;
      if (level === DATA) {
        fold(input.head.count);
        actor.work(cycles);
      }
      input.take();
      if (level < rank) continue;
      while (!output.ready(level - rank)) yield;
      if (level > rank) output.send(level - rank);
      else {
        output.sendCopy(total);
        reset(1);
      }
    }
  },
});
