import { fail } from '../../diagnostics/diagnostic.ts';
import type { Behaviour } from '../../engine/actor.ts';
import { DATA, END } from '../../engine/channel.ts';
import { numberLayout, Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX, rankOf } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';
import { outerShape } from '../rules.ts';

/** Adds the first `count` keys to the loads of their buckets, and gives the largest load that changed. */
function addLoads(loads: Int32Array, keys: Float64Array, count: number): number {
  let largest = 0;
  for (let lane = 0; lane < count; lane++) {
    const key = keys[lane];
    if (!(key >= 0 && key < loads.length))
      fail('run-fault', `there is no bucket ${key} among ${loads.length}`, { help: 'Buckets count from 0.' });
    largest = Math.max(largest, ++loads[key]);
  }
  return largest;
}

export const Batch = defineOperator({
  name: 'Batch',
  summary:
    'Joins as many consecutive vectors into one as fit a budget: no bucket may get more than its share of the ' +
    'lanes. A vector is never split, and a stop sends what has been joined so far. An empty group gives one ' +
    'empty vector.',
  parameters: {
    input: arg.stream('Give it a `width`, or it brings only one vector a cycle.'),
    lanes: arg.count('Elements in a full vector.'),
    most: arg.count('The most vectors that are joined, empty ones included.', Infinity),
    buckets: arg.count('How many buckets share the lanes equally.', 1),
    bucket: arg.optional(arg.function('Takes an element, and gives its bucket.')),
  },
  build({ input, lanes, bucket }, context) {
    bucket?.apply([input.element], INDEX);
    return {
      element: input.element,
      shape: [...outerShape(input, 1), context.unknown(rankOf(input) > 0 ? 'ragged' : 'dynamic')],
      lanes,
    };
  },
  *run({ input, most, lanes, buckets, bucket }, { output }) {
    const { head } = input;
    const share = Math.floor(lanes / buckets);
    if (!(share >= 1))
      fail('bad-setting', `${buckets} buckets cannot share ${lanes} lanes`, { help: 'Raise `lanes`.' });
    const loads = new Int32Array(buckets);
    const keys = new Slot(numberLayout(1, true));
    const sort = bucket?.kernel(keys, [head]);
    const joined = new Slot(output.layout).resize(0);
    let vectorCount = 0;
    function* flush(): Behaviour {
      while (!output.ready()) yield;
      output.sendCopy(joined);
      joined.resize((vectorCount = 0));
      loads.fill(0);
    }
    for (let level = END; ;) {
      const isGroupEmpty = level !== DATA;
      while (!input.ready()) yield;
      level = input.level;
      if (level !== DATA) {
        if (vectorCount > 0 || (level === 1 && isGroupEmpty)) yield* flush();
        if (level === END) return;
        while (!output.ready(level)) yield;
        output.send(level);
        input.take();
        continue;
      }
      keys.resize(head.count);
      sort?.(head.count);
      while (addLoads(loads, keys.words, head.count) > share) {
        if (vectorCount === 0) {
          fail('run-fault', `one vector alone has more than the ${share} elements that a bucket holds`, {
            help: 'Raise `lanes`, or send shorter vectors.',
          });
        }
        yield* flush();
      }
      const held = joined.count;
      joined.resize(held + head.count).copyLeaves(held * head.stride, head, 0, head.count * head.stride);
      input.take();
      if (++vectorCount === most) yield* flush();
    }
  },
});
