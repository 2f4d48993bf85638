import { DATA, END } from '../../engine/channel.ts';
import { arg } from '../../graph/definition.ts';
import { BOOL, rankOf } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';
import { outerShape } from '../rules.ts';

export const Filter = defineOperator({
  name: 'Filter',
  summary:
    'Keeps the elements for which a condition holds. A vector closes its gaps, and is sent even if it is empty.',
  parameters: {
    input: arg.stream('Its stops pass, so a group may become empty.'),
    keep: arg.function('Takes an element, and gives a bool.'),
  },
  build({ input, keep }, context) {
    keep.apply([input.element], BOOL);
    if (input.lanes) return input;
    return {
      ...input,
      shape: [...outerShape(input, 1), context.unknown(rankOf(input) > 0 ? 'ragged' : 'dynamic')],
    };
  },
  *run({ input, keep }, { output }) {
    const { head } = input;
    const verdicts = keep.resultSlot(true);
    const judge = keep.kernel(verdicts, [head]);
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) return;
      if (level === DATA) judge(verdicts.resize(head.count).count);
      if (level !== DATA || output.layout.isVector || verdicts.words[0] !== 0) {
        while (!output.ready(level)) yield;
        const slot = output.reserve(head.count);
        slot.count = 0;
        for (let lane = 0; lane < head.count; lane++) {
          if (verdicts.words[lane] !== 0)
            slot.copyLeaves(slot.count++ * head.stride, head, lane * head.stride, head.stride);
        }
        output.send(level);
      }
      input.take();
    }
  },
});
