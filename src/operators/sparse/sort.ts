import { DATA, END } from '../../engine/channel.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';
import { laneNumbers } from '../routing/units.ts';

export const Sort = defineOperator({
  name: 'Sort',
  summary:
    'Orders the lanes of each vector by a key, as a pipelined sorting network does. Ties keep their order. It takes ' +
    'a vector a cycle; give the depth of the network as `latency`.',
  parameters: {
    input: arg.stream('Vectors.'),
    key: arg.function('Takes an element, and gives an index.'),
  },
  build: ({ input, key }) => (key.apply([input.element], INDEX), input),
  *run({ input, key }, { output }) {
    const { head } = input;
    const keysOfHead = laneNumbers(key, head);
    const order: number[] = [];
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) return;
      while (!output.ready(level)) yield;
      if (level === DATA) {
        const keys = keysOfHead();
        const { count, stride } = head;
        order.length = count;
        for (let lane = 0; lane < count; lane++) order[lane] = lane;
        order.sort((a, b) => keys[a] - keys[b]);
        const slot = output.reserve(count);
        for (let lane = 0; lane < count; lane++)
          slot.copyLeaves(lane * stride, head, order[lane] * stride, stride);
      }
      output.send(level);
      input.take();
    }
  },
});
