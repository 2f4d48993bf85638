import { DATA, END } from '../../engine/channel.ts';
import { Fifo } from '../../engine/fifo.ts';
import { Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX, tuple } from '../../language/types.ts';
import { defineOperator } from '../operator.ts';

const NO_USE = -1;

interface Use {
  readonly token: Slot;
  readonly leaf: number;
  readonly position: number;
}

export const LookAhead = defineOperator({
  name: 'LookAhead',
  summary:
    'A FIFO that turns each element x into (x, next), where `next` is the position in the stream of the next ' +
    'element with the same key, or -1 if none is in sight. A token leaves when a whole window has come in behind it.',
  parameters: {
    input: arg.stream('Any elements. A stop empties the FIFO, and nothing is seen beyond it.'),
    key: arg.function('Takes an element, and gives an index.'),
    window: arg.count('How many elements it sees ahead.', undefined, 0),
  },
  build({ input, key }) {
    key.apply([input.element], INDEX);
    return { ...input, element: tuple([input.element, INDEX]) };
  },
  *run({ input, key, window }, { output }) {
    const { head } = input;
    const keys = key.resultSlot(true);
    const findKeys = key.kernel(keys, [head]);
    const tokens = new Fifo<Slot>();
    const lastUses = new Map<number, Use>();
    let heldTokens = 0;
    let received = 0;
    let sent = 0;
    const admit = (): void => {
      const token = new Slot(output.layout).resize(head.count);
      findKeys(keys.resize(head.count).count);
      for (let lane = 0; lane < head.count; lane++, received++) {
        const leaf = lane * token.stride + head.stride;
        token.copyLeaves(lane * token.stride, head, lane * head.stride, head.stride);
        token.words[leaf] = NO_USE;
        const last = lastUses.get(keys.words[lane]);
        if (last && received - last.position <= window) last.token.words[last.leaf] = received;
        lastUses.set(keys.words[lane], { token, leaf, position: received });
      }
      tokens.push(token);
      heldTokens++;
    };
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === DATA) admit();
      else lastUses.clear();
      input.take();
      while (heldTokens > 0 && (level !== DATA || received - sent - tokens.at(0).count >= window)) {
        while (!output.ready()) yield;
        sent += tokens.at(0).count;
        heldTokens--;
        output.sendCopy(tokens.take());
      }
      if (level === END) return;
      if (level === DATA) continue;
      while (!output.ready(level)) yield;
      output.send(level);
    }
  },
});
