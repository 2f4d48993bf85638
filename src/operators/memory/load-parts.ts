import { fail } from '../../diagnostics/diagnostic.ts';
import { DATA, END } from '../../engine/channel.ts';
import type { Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX, isInteger, leafKinds, record, scalar, tuple } from '../../language/types.ts';
import { RequestWindow } from '../../memory/request-window.ts';
import { defineOperator } from '../operator.ts';
import { refuseElement, requireScalar } from '../rules.ts';
import { requireMatrix } from '../sparse/location.ts';
import { partsOf } from './parts.ts';
import { READS_OUTSTANDING, VIA } from './reading.ts';

/** Fills each lane with as much of `leader` as the layout has room for, and then an entry from `position` on. */
function fill(slot: Slot, leader: Slot, entries: Float64Array, position: number): void {
  const { words, count } = slot;
  const { words: source, at: first } = leader;
  const carried = slot.stride - 3;
  for (let to = slot.at, from = 3 * position, end = from + 3 * count; from < end;) {
    for (let leaf = 0; leaf < carried; leaf++) words[to++] = source[first + leaf];
    words[to++] = entries[from++];
    words[to++] = entries[from++];
    words[to++] = entries[from++];
  }
}

export const LoadParts = defineOperator({
  name: 'LoadParts',
  summary:
    'Reads a sparse matrix that has been laid out in parts, such as fibers or tiles, each of them contiguous. ' +
    'Turns the number of a part into the group of its nonzeros {row, col, value}. A vector is one wide request.',
  parameters: {
    input: arg.stream('Numbers of parts. One that `part` never gives is empty.'),
    tensor: arg.tensor('An input. Laying it out takes no time, and finding a part no memory access.'),
    part: arg.function('Takes the row and column of a nonzero, and gives the number of its part.'),
    at: arg.optional(
      arg.function(
        'Takes an element x, and gives the number of a part. The result is then pairs (x, entry).',
      ),
    ),
    order: arg.choice('Whether a part is stored row by row, or column by column.', ['rows', 'columns']),
    lanes: arg.count('Entries in a vector. A longer part goes in pieces.', 1),
    entry: arg.optional(arg.bytes("What an entry takes, if that is less than in the tensor's own format.")),
    line: arg.optional(
      arg.bytes('Asks for one aligned block of this size a cycle, not for a vector at once.'),
    ),
    outstanding: READS_OUTSTANDING,
    via: VIA,
  },
  access: 'read',
  inFlight: ({ outstanding }) => outstanding,
  build({ input, tensor, part, at, lanes }, context) {
    requireScalar(input);
    requireMatrix(tensor);
    if (tensor.role !== 'input' || tensor.shape.length !== 2) {
      fail(
        'misplaced',
        `\`${tensor.name}\` is not an input matrix, so it cannot be laid out before the run`,
        {
          help: 'Read it by coordinates, with Gather.',
        },
      );
    }
    part.apply([INDEX, INDEX], INDEX);
    if (!at && !isInteger(input.element)) refuseElement(input, 'numbers of parts');
    if (leafKinds(input.element).includes('reference')) refuseElement(input, 'numbers or records of them');
    at?.apply([input.element], INDEX);
    const entry = record({ row: INDEX, col: INDEX, value: scalar(tensor.element) });
    return {
      element: at ? tuple([input.element, entry]) : entry,
      shape: [...input.shape, context.unknown('ragged')],
      lanes,
    };
  },
  *run(
    { input, tensor, part, at, order, lanes, entry, line, outstanding, via },
    { actor, output, memoryOf },
  ) {
    const memory = via ?? memoryOf(tensor);
    const entryBytes = entry ?? tensor.entryBytes;
    if (entryBytes > tensor.entryBytes) {
      fail('bad-setting', `\`${tensor.spec.name}\` has room for entries of ${tensor.entryBytes} B only`, {
        help: 'Lower `entry`, or declare the tensor with a larger `index`.',
      });
    }
    const parts = partsOf(tensor, part, order === 'columns');
    const { head } = input;
    const chosen = at?.resultSlot() ?? head;
    const choose = at?.kernel(chosen, [head]);
    const window = new RequestWindow(actor, outstanding, output);
    for (let portFreeCycle = 0; ;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) break;
      if (level === DATA) choose?.(1);
      const place = level === DATA ? parts.placeOf(chosen.words[chosen.at]) : -1;
      for (let position = parts.start(place), end = parts.end(place); position < end; position += lanes) {
        while (!window.hasRoom()) yield;
        while (!output.hasRoom()) yield;
        actor.workUntil(portFreeCycle);
        while (!actor.hasTurn()) yield;
        const transfer = window.begin(tensor.owner);
        const count = Math.min(lanes, end - position);
        let address = tensor.baseAddress + position * entryBytes;
        const endAddress = address + count * entryBytes;
        for (;;) {
          const next = line ? Math.min(endAddress, (Math.floor(address / line) + 1) * line) : endAddress;
          transfer.access(memory, address, next - address, false);
          if (line) portFreeCycle = transfer.acceptedCycle + 1;
          if ((address = next) === endAddress) break;
          actor.workUntil(portFreeCycle);
          while (!actor.hasTurn()) yield;
          transfer.cycle = actor.clock;
        }
        fill(output.reserve(count), head, parts.entries, position);
        window.issue();
      }
      while (!output.hasRoom(level + 1)) yield;
      window.stop(level + 1);
      input.take();
    }
    yield* window.drain();
  },
});
