import { fail } from '../../diagnostics/diagnostic.ts';
import { LIMITS } from '../../diagnostics/limits.ts';
import { DATA, END } from '../../engine/channel.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX, isInteger } from '../../language/types.ts';
import { RequestWindow } from '../../memory/request-window.ts';
import { defineOperator } from '../operator.ts';
import { checkUnit, laneNumbers } from '../routing/units.ts';
import { innerRank, refuseElement, requireScalar } from '../rules.ts';

/** What is spilled lies beyond every declared tensor. */
const SPILL_ADDRESS = 2 ** 39;

export const Spill = defineOperator({
  name: 'Spill',
  summary:
    'Counts each group into a buffer, or into one buffer for each unit. Elements that find no room are written ' +
    'to memory or read from it, and the stream halts until the write is accepted or the read has returned.',
  parameters: {
    input: arg.stream('It passes unchanged.'),
    room: arg.stream('For each group, the elements that a buffer holds. Its stops are ignored.'),
    tensor: arg.tensor('Whose traffic it is. The rest lies in its memory, and its values are not touched.'),
    size: arg.bytes('What an element takes there.'),
    access: arg.choice('Whether the elements are on their way into the buffer, or out of it.', [
      'write',
      'read',
    ]),
    rank: arg.count('The rank of the groups.', 1),
    unit: arg.optional(arg.function('Takes an element, and gives the index of its buffer.')),
    units: arg.count('How many buffers.', 1),
  },
  build({ input, room, rank, unit }, context) {
    innerRank(input, rank, context);
    requireScalar(room);
    if (!isInteger(room.element)) refuseElement(room, 'whole numbers');
    unit?.apply([input.element], INDEX);
    return input;
  },
  *run({ input, room, tensor, size, access, rank, unit, units }, { actor, output, memoryOf }) {
    if (units > LIMITS.lanes)
      fail('too-large', `Spill counts for at most ${LIMITS.lanes} units`, {
        help: 'Set `units` to the number of buffers.',
      });
    const { head } = input;
    const isWrite = access === 'write';
    const window = new RequestWindow(actor, isWrite ? Infinity : 1);
    const unitsOfHead = unit && laneNumbers(unit, head);
    const counts = new Float64Array(units);
    let capacity: number | undefined;
    for (let address = SPILL_ADDRESS; ;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) break;
      while (level <= rank && capacity === undefined) {
        while (!room.ready()) yield;
        if (room.level === END)
          fail('shape-mismatch', `the stream \`room\` from ${room.producer.name} ran out`, {
            help: 'Send one number for each group.',
          });
        if (room.level === DATA) capacity = room.head.words[room.head.at];
        room.take();
      }
      let sizeBytes = 0;
      if (level === DATA && capacity !== undefined) {
        const places = unitsOfHead?.();
        for (let lane = 0; lane < head.count; lane++)
          if (++counts[places ? checkUnit(places[lane], units) : 0] > capacity) sizeBytes += size;
      }
      if (sizeBytes > 0) {
        while (!actor.hasTurn()) yield;
        const transfer = window.begin(tensor.owner);
        transfer.access(memoryOf(tensor), address, sizeBytes, isWrite);
        address += sizeBytes;
        actor.waitForMemory(transfer.acceptedCycle);
        window.issue();
        while (!window.hasRoom()) yield;
      }
      while (!output.ready(level)) yield;
      output.forward(input);
      input.take();
      if (level !== rank) continue;
      capacity = undefined;
      counts.fill(0);
    }
    output.close();
    yield* window.drain();
    do {
      while (!room.ready()) yield;
      room.drop();
    } while (room.level !== END);
  },
});
