import { DATA, END } from '../../engine/channel.ts';
import { refuseMisaligned } from '../../engine/lockstep.ts';
import { arg } from '../../graph/definition.ts';
import { rankOf } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';
import { refuseRank } from '../rules.ts';

export const Expand = defineOperator({
  name: 'Expand',
  summary: 'Holds each token, and repeats it for every token in the matching group of a reference stream.',
  parameters: {
    input: arg.stream('It has the outer dimensions of the reference.'),
    reference: arg.stream('Gives the shape. Its values are not used.'),
  },
  build({ input, reference }) {
    if (rankOf(reference) > rankOf(input)) return { ...input, shape: reference.shape };
    return refuseRank(
      'the reference needs a higher rank than what is repeated',
      'Exchange the two, or use Zip.',
      input,
      reference,
    );
  },
  *run({ input, reference }, { output, rankOf: rankOfInput }) {
    const rank = rankOfInput(reference) - rankOfInput(input);
    for (;;) {
      while (!reference.ready()) yield;
      const { level } = reference;
      if (level === END && input.isInLoop) return;
      while (!input.ready()) yield;
      if (input.level !== (level === END ? END : Math.max(DATA, level - rank)))
        refuseMisaligned(input, reference);
      if (level === END) return;
      while (!output.ready(level)) yield;
      if (level === DATA) output.sendCopy(input.head);
      else output.send(level);
      reference.take();
      if (level >= rank) input.take();
    }
  },
});
