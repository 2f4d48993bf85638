import { fail } from '../../diagnostics/diagnostic.ts';
import { DATA, END } from '../../engine/channel.ts';
import type { Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { productOf } from '../../language/simplify.ts';
import {
  INDEX,
  isInteger,
  leafTypes,
  rankOf,
  record,
  scalar,
  showType,
  tuple,
} from '../../language/types.ts';
import type { Memory } from '../../memory/memory.ts';
import { RequestWindow } from '../../memory/request-window.ts';
import type { Transfer } from '../../memory/transfer.ts';
import type { LiveTensor } from '../../tensor/live-tensor.ts';
import { defineOperator } from '../operator.ts';
import { outerShape } from '../rules.ts';
import { bitTreesOf, type BitTrees } from './bit-trees.ts';
import { READS_OUTSTANDING, VIA } from './reading.ts';

/** Bit-trees lie beyond every declared tensor, and this far from each other. */
const LAYOUT_SPACING_BYTES = 2 ** 36;

/** Walks the rows or slices that a token names. A step is one cycle of one detector. */
class TreeWalk {
  /** When the next thing happens: a request for a lane's bits, or the finding of a leaf. At the end, all steps. */
  step = 0;
  isOver = true;
  private lane = 0;
  private isRequested = false;
  private row = 0;
  private position = 0;
  private end = 0;
  /** The first slice whose top mask has not been seen, and the end of the lane's slices. */
  private slice = 0;
  private endSlice = 0;

  constructor(
    private readonly trees: BitTrees,
    private readonly tensor: LiveTensor,
    private readonly token: Slot,
    private readonly places: Slot,
    private readonly flushSteps: number,
  ) {}

  rewind(): void {
    this.step = this.lane = 0;
    this.isOver = this.token.count === 0;
  }

  /** Does all that happens before `endStep`. */
  advance(endStep: number, found: Slot, transfer: Transfer, memory: Memory): void {
    for (found.count = 0; !this.isOver && this.step < endStep; this.passEmptySlices()) {
      if (this.isRequested) this.takeLeaf(found);
      else this.request(transfer, memory);
    }
  }

  private request(transfer: Transfer, memory: Memory): void {
    const { trees, tensor, places } = this;
    const isSlice = places.stride === 2;
    const row = (this.row = places.words[places.at + this.lane * places.stride]);
    const tile = isSlice ? places.words[places.at + this.lane * 2 + 1] : row;
    if (!(row >= 0 && row < tensor.rows && tile >= 0 && (!isSlice || tile < trees.slicesInRow))) {
      fail('run-fault', `\`${tensor.spec.name}\` has no ${isSlice ? `slice ${tile} of ` : ''}row ${row}`, {
        help: `It has ${tensor.rows} rows of ${trees.slicesInRow} slices.`,
      });
    }
    this.slice = isSlice ? row : 0;
    this.endSlice = isSlice ? row + 1 : trees.slicesInRow;
    this.position = trees.positionOf(tile, this.slice);
    this.end = trees.positionOf(tile, this.endSlice);
    const endsTile = !isSlice || this.endSlice === tensor.rows;
    const fromByte = Math.floor(trees.bitOf(tile, this.slice, this.position) / 8);
    const toByte = Math.ceil(
      (endsTile ? trees.endBitOf(tile) : trees.bitOf(tile, this.endSlice, this.end)) / 8,
    );
    const baseAddress = (1 + 2 * tensor.owner + Number(isSlice)) * LAYOUT_SPACING_BYTES;
    if (toByte > fromByte) transfer.access(memory, baseAddress + fromByte, toByte - fromByte, false);
    this.isRequested = true;
  }

  private takeLeaf(found: Slot): void {
    const { trees, token } = this;
    const { words, stride } = found;
    this.slice = trees.slices[this.position] + 1;
    this.step++;
    do {
      let to = found.at + found.count++ * stride;
      for (let from = token.at + this.lane * token.stride, last = from + token.stride; from < last;)
        words[to++] = token.words[from++];
      words[to] = this.row;
      words[to + 1] = trees.columns[this.position];
      words[to + 2] = trees.values[this.position];
    } while (++this.position < this.end && trees.continuesLeaf(this.position));
  }

  private passEmptySlices(): void {
    const isLaneOver = this.position === this.end;
    const next = isLaneOver ? this.endSlice : this.trees.slices[this.position];
    if (next > this.slice) this.step += (next - this.slice) * this.flushSteps;
    if (!isLaneOver) return;
    this.isRequested = false;
    this.isOver = ++this.lane === this.token.count;
  }
}

export const LoadBitTrees = defineOperator({
  name: 'LoadBitTrees',
  summary:
    'Reads rows, or slices of rows, of a matrix that is stored as bit-trees: a top mask for each slice, and a mask ' +
    'and the nonzeros for each leaf that is not empty. Each element x becomes the pairs (x, {row, col, value}). ' +
    'A vector holds the leaves that the detectors find in one cycle.',
  parameters: {
    input: arg.stream('Its stops pass. A token starts in a cycle of its own.'),
    tensor: arg.tensor('An input matrix. Laying it out takes no time, and finding a slice no memory access.'),
    at: arg.function(
      'Takes an element, and gives a row, or a pair (row, slice). Whole rows are stored one by one. For pairs, the ' +
        'slices that cover the same columns are stored together. Each such tile is padded to whole leaves of values.',
    ),
    slice: arg.count('Columns under one top mask.', 16),
    leaf: arg.count('Columns under one bit of it. It must divide `slice`.', 4),
    detectors: arg.count('Each finds one set bit of a top mask in a cycle.', 1),
    flush: arg.cycles('What a detector loses on an empty slice.', 1),
    outstanding: READS_OUTSTANDING,
    via: VIA,
  },
  access: 'read',
  inFlight: ({ outstanding }) => outstanding,
  build({ input, tensor, at, leaf, detectors }, context) {
    if (tensor.role !== 'input' || tensor.shape.length !== 2) {
      fail('misplaced', `\`${tensor.name}\` is not an input matrix, so it has no bit-trees`, {
        help: 'Read it by coordinates, with Gather.',
      });
    }
    const place = at.apply([input.element]);
    if (leafTypes(place).length > 2 || !leafTypes(place).every(isInteger) || leafTypes(place).length === 0) {
      fail('type-mismatch', `\`at\` gives ${showType(place)}`, {
        span: at.span,
        help: 'Give a row, or a pair (row, slice).',
      });
    }
    if (leafTypes(input.element).some(({ kind }) => kind !== 'scalar'))
      fail('type-mismatch', `${showType(input.element)} cannot go in lanes`, { help: 'Send only numbers.' });
    return {
      element: tuple([input.element, record({ row: INDEX, col: INDEX, value: scalar(tensor.element) })]),
      shape: [...outerShape(input, 1), context.unknown(rankOf(input) > 0 ? 'ragged' : 'dynamic')],
      lanes: productOf(detectors, leaf),
    };
  },
  *run({ input, tensor, at, slice, leaf, detectors, flush, outstanding, via }, { actor, output, memoryOf }) {
    if (slice % leaf !== 0) {
      fail('bad-setting', `a slice of ${slice} is not a whole number of leaves of ${leaf}`, {
        help: 'Make `slice` a multiple of `leaf`.',
      });
    }
    const memory = via ?? memoryOf(tensor);
    const places = at.resultSlot(true);
    const locate = at.kernel(places, [input.head]);
    const trees = bitTreesOf(tensor, { slice, leaf, isByColumns: places.stride === 2 });
    const walk = new TreeWalk(trees, tensor, input.head, places, flush);
    const window = new RequestWindow(actor, outstanding, output);
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) break;
      if (level === DATA) {
        locate(places.resize(input.head.count).count);
        for (walk.rewind(); !walk.isOver;) {
          while (!window.hasRoom()) yield;
          while (!output.hasRoom()) yield;
          while (!actor.hasTurn()) yield;
          const cycle = Math.floor(walk.step / detectors);
          const found = output.reserve(detectors * leaf);
          walk.advance((cycle + 1) * detectors, found, window.begin(tensor.owner), memory);
          window.issue();
          actor.work(Math.max(1, (walk.isOver ? Math.ceil : Math.floor)(walk.step / detectors) - cycle));
        }
      } else {
        while (!output.hasRoom(level)) yield;
        window.stop(level);
      }
      input.take();
    }
    yield* window.drain();
  },
});
