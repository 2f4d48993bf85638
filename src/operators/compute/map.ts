import { DATA, END } from '../../engine/channel.ts';
import { Lockstep } from '../../engine/lockstep.ts';
import { arg } from '../../graph/definition.ts';
import { defineOperator } from '../operator.ts';
import { commonShape } from '../rules.ts';

export const MapOperator = defineOperator({
  name: 'Map',
  summary: 'Applies a function to each element of one stream, or of several with the same shape.',
  parameters: {
    inputs: arg.streams('A scalar token goes with every lane of a vector.'),
    apply: arg.function('Takes an element of each input.'),
    cycles: arg.cycles(
      'Unpipelined work on each token, before it is sent. For a pipeline, use `latency`.',
      0,
    ),
  },
  build: ({ inputs, apply }) => ({
    ...commonShape(inputs),
    element: apply.apply(inputs.map(({ element }) => element)),
  }),
  *run({ inputs, apply, cycles }, { actor, output, lanesOf, provideMultipliers }) {
    provideMultipliers(apply.multiplierCount * Math.max(...inputs.map(lanesOf)));
    const kernel = apply.kernel(
      output.slot,
      inputs.map(({ head }) => head),
    );
    const input = new Lockstep(inputs);
    for (;;) {
      while (!input.ready()) yield;
      const { level, count } = input;
      if (level === END) return;
      if (level === DATA) actor.work(cycles);
      while (!output.ready(level)) yield;
      if (level === DATA) kernel(output.reserve(count).count);
      output.send(level);
      input.take();
    }
  },
});
