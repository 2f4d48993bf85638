import { DATA, END } from '../../engine/channel.ts';
import type { Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX, tuple } from '../../language/types.ts';
import type { LiveTensor } from '../../tensor/live-tensor.ts';
import { defineOperator } from '../operator.ts';
import { LOCATION, requireMatrix } from './location.ts';

/** One cursor for each lane that has entries left. Lanes drop out as their fibers end, so work follows the entries. */
class Cursors {
  count = 0;
  private lanes = new Int32Array(0);
  private positions = new Int32Array(0);
  private ends = new Int32Array(0);
  private readonly coordinates: Int32Array | undefined;
  private readonly fiberLeaf: number;

  constructor(
    private readonly tensor: LiveTensor,
    private readonly leaders: Slot,
    private readonly fibers: Slot,
  ) {
    this.coordinates = tensor.compressed?.columns;
    this.fiberLeaf = tensor.spec.format === 'csc' ? 1 : 0;
  }

  open(): void {
    const { count, words } = this.fibers;
    if (count > this.lanes.length)
      [this.lanes, this.positions, this.ends] = [0, 1, 2].map(() => new Int32Array(2 * count));
    for (let lane = 0; lane < count; lane++) {
      this.lanes[this.count] = lane;
      this.ends[this.count] = this.tensor.fiberEnd(words[lane]);
      this.positions[this.count] = this.tensor.fiberStart(words[lane]);
      if (this.positions[this.count] < this.ends[this.count]) this.count++;
    }
  }

  /** Writes each open lane's element with the location of its next entry. */
  step(slot: Slot): void {
    const { lanes, positions, ends, coordinates, fiberLeaf, leaders, count } = this;
    const { words } = slot;
    const { stride, words: source, at: sourceAt } = leaders;
    const fibers = this.fibers.words;
    let kept = 0;
    for (let cursor = 0, to = slot.at; cursor < count; cursor++) {
      const lane = lanes[cursor];
      const position = positions[cursor];
      if (leaders.hasRefs) slot.copyLeaves(to - slot.at, leaders, lane * stride, stride);
      for (let from = sourceAt + lane * stride, end = from + stride; from < end;)
        words[to++] = source[from++];
      words[to + fiberLeaf] = fibers[lane];
      words[to + 1 - fiberLeaf] = coordinates ? coordinates[position] : position % this.tensor.cols;
      words[to + 2] = position;
      to += 3;
      if (position + 1 === ends[cursor]) continue;
      lanes[kept] = lane;
      positions[kept] = position + 1;
      ends[kept++] = ends[cursor];
    }
    this.count = kept;
  }
}

export const Fibers = defineOperator({
  name: 'Fibers',
  summary:
    'Each lane holds its element and walks one fiber of a tensor. A token becomes a group whose t-th vector pairs ' +
    'each element with the location of the t-th entry of its fiber, for the lanes that still have one.',
  parameters: {
    input: arg.stream('The elements that stay in the lanes.'),
    tensor: arg.tensor('Only its structure is read, and that takes no memory access.'),
    fiber: arg.function('Takes an element, and gives the index of its fiber.'),
  },
  build({ input, tensor, fiber }, context) {
    requireMatrix(tensor);
    fiber.apply([input.element], INDEX);
    return {
      element: tuple([input.element, LOCATION]),
      shape: [...input.shape, context.unknown('ragged')],
      lanes: input.lanes,
    };
  },
  *run({ input, tensor, fiber }, { output }) {
    const fibers = fiber.resultSlot(true);
    const choose = fiber.kernel(fibers, [input.head]);
    const cursors = new Cursors(tensor, input.head, fibers);
    for (;;) {
      while (!input.ready()) yield;
      if (input.level === END) return;
      if (input.level === DATA) {
        choose(fibers.resize(input.head.count).count);
        cursors.open();
      }
      while (cursors.count > 0) {
        while (!output.ready()) yield;
        cursors.step(output.reserve(cursors.count));
        output.send();
      }
      while (!output.ready(input.level + 1)) yield;
      output.send(input.level + 1);
      input.take();
    }
  },
});
