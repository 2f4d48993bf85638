import { fail } from '../../diagnostics/diagnostic.ts';
import { DATA, END } from '../../engine/channel.ts';
import type { Slot } from '../../engine/slot.ts';
import { arg } from '../../graph/definition.ts';
import { INDEX, record, scalar } from '../../language/types.ts';
import type { Memory } from '../../memory/memory.ts';
import { RequestWindow } from '../../memory/request-window.ts';
import type { Transfer } from '../../memory/transfer.ts';
import { ELEMENT_TYPES } from '../../tensor/element-type.ts';
import { toSparse, transpose } from '../../tensor/entry-list.ts';
import type { LiveTensor } from '../../tensor/live-tensor.ts';
import type { SparseTensor } from '../../tensor/tensor.ts';
import { defineOperator } from '../operator.ts';
import { firstAtLeast } from '../sparse/location.ts';
import { blockAt, BLOCKS_SUMMARY, requireBlocks } from './block.ts';
import { READS_OUTSTANDING, VIA } from './reading.ts';

/** Copies in other formats lie this far apart, beyond every declared tensor. */
const COPY_SPACING_BYTES = 2 ** 40;
const FORMAT_COUNT = 4;

/** Walks the entries of a token's blocks in the order of one format. */
class BlockCursor {
  private readonly fibers: SparseTensor;
  private readonly fiberSize: number;
  private readonly entryBytes: number;
  private readonly baseAddress: number;
  private lane = 0;
  private fiber = 0;
  private fiberEnd = 0;
  private from = 0;
  private to = 0;
  /** What is left of the fiber, as positions in the format that is read. */
  private position = 0;
  private end = 0;
  /** The next stored entry of a fiber that is read densely. */
  private nonzero = 0;
  /** For each fiber, where its last piece ended. The next block mostly goes on from there. */
  private readonly lastEnds: Int32Array;

  constructor(
    private readonly tensor: LiveTensor,
    private readonly blocks: Slot,
    private readonly isByColumns: boolean,
    private readonly isDense: boolean,
  ) {
    const { format, element, indexBytes } = tensor.spec;
    const stored = tensor.compressed ?? toSparse(tensor.snapshot());
    const isStoredOrder = isByColumns === (format === 'csc');
    this.fibers = isStoredOrder ? stored : transpose(stored);
    this.lastEnds = this.fibers.rowStarts.slice();
    this.fiberSize = isByColumns ? tensor.rows : tensor.cols;
    this.entryBytes = ELEMENT_TYPES[element].sizeBytes + (isDense ? 0 : indexBytes);
    const copy = 1 + FORMAT_COUNT * tensor.owner + 2 * Number(isByColumns) + Number(isDense);
    const isStored = isStoredOrder && isDense === (format === 'dense');
    this.baseAddress = isStored ? tensor.baseAddress : copy * COPY_SPACING_BYTES;
  }

  rewind(): void {
    this.lane = 0;
  }

  /** Moves on to the next fiber with something in it, if this one is used up. */
  hasNext(): boolean {
    const { rowStarts, columns } = this.fibers;
    while (this.position === this.end) {
      while (++this.fiber >= this.fiberEnd) if (!this.openBlock()) return false;
      const storedEnd = rowStarts[this.fiber + 1];
      this.nonzero = this.firstStored(rowStarts[this.fiber], storedEnd);
      if (this.isDense) {
        this.position = this.fiber * this.fiberSize + this.from;
        this.end = this.position + this.to - this.from;
      } else {
        this.position = this.end = this.nonzero;
        while (this.end < storedEnd && columns[this.end] < this.to) this.end++;
        this.lastEnds[this.fiber] = this.end;
      }
    }
    return true;
  }

  /** Fills as much of the slot as it can, with one request for each stretch of neighbours. */
  read(slot: Slot, transfer: Transfer, memory: Memory): void {
    const { words, at, stride, count: lanes } = slot;
    const { rowStarts, columns, values } = this.fibers;
    const fiberLeaf = this.isByColumns ? 1 : 0;
    for (slot.count = 0; slot.count < lanes && this.hasNext();) {
      const { fiber, position, entryBytes } = this;
      const count = Math.min(lanes - slot.count, this.end - position);
      for (
        let next = position, to = at + slot.count * stride;
        next < position + count;
        next++, to += stride
      ) {
        const coordinate = this.isDense ? next - fiber * this.fiberSize : columns[next];
        const isStored = this.nonzero < rowStarts[fiber + 1] && columns[this.nonzero] === coordinate;
        words[to + fiberLeaf] = fiber;
        words[to + 1 - fiberLeaf] = coordinate;
        words[to + 2] = isStored ? values[this.nonzero++] : 0;
      }
      transfer.access(memory, this.baseAddress + position * entryBytes, count * entryBytes, false);
      this.position += count;
      slot.count += count;
    }
  }

  /** The first stored entry of the fiber that is not before the block. */
  private firstStored(start: number, end: number): number {
    const { columns } = this.fibers;
    const guess = this.lastEnds[this.fiber];
    if (guess > start && columns[guess - 1] >= this.from)
      return firstAtLeast(columns, start, guess, this.from);
    return guess === end || columns[guess] >= this.from
      ? guess
      : firstAtLeast(columns, guess, end, this.from);
  }

  private openBlock(): boolean {
    if (this.lane === this.blocks.count) return false;
    const { top, bottom, left, right } = blockAt(this.blocks, this.lane++, this.tensor);
    this.fiber = (this.isByColumns ? left : top) - 1;
    this.fiberEnd = this.isByColumns ? right : bottom;
    this.from = this.isByColumns ? top : left;
    this.to = this.isByColumns ? bottom : right;
    return true;
  }
}

export const LoadBlocks = defineOperator({
  name: 'LoadBlocks',
  summary:
    'Turns each token into the group of entries {row, col, value} of its blocks of a matrix, with a request for ' +
    'each piece of a fiber. A format other than the declared one is read from a copy that the host has made.',
  parameters: {
    input: arg.stream(BLOCKS_SUMMARY),
    tensor: arg.tensor('An input. Finding where its fibers start takes no memory access.'),
    along: arg.choice('The fibers that follow each other.', ['rows', 'columns']),
    dense: arg.flag('Whether zeros are read and sent too. No coordinates are read then.', false),
    lanes: arg.count('Sends vectors of this many. Only the last of a group may be shorter.', 1),
    outstanding: READS_OUTSTANDING,
    via: VIA,
  },
  access: 'read',
  inFlight: ({ outstanding }) => outstanding,
  build({ input, tensor, lanes }, context) {
    requireBlocks(input, tensor);
    if (tensor.role !== 'input') {
      fail('misplaced', `\`${tensor.name}\` can change during the run, so it has no fixed fibers to scan`, {
        help: 'Read it by coordinates, with Gather.',
      });
    }
    const element = record({ row: INDEX, col: INDEX, value: scalar(tensor.element) });
    return { element, shape: [...input.shape, context.unknown('ragged')], lanes };
  },
  *run({ input, tensor, along, dense, lanes, outstanding, via }, { actor, output, memoryOf }) {
    const memory = via ?? memoryOf(tensor);
    const window = new RequestWindow(actor, outstanding, output);
    let cursor: BlockCursor | undefined;
    for (;;) {
      while (!input.ready()) yield;
      const { level } = input;
      if (level === END) break;
      if (level === DATA) {
        cursor ??= new BlockCursor(tensor, input.head, along === 'columns', dense);
        for (cursor.rewind(); cursor.hasNext(); actor.work(1)) {
          while (!window.hasRoom()) yield;
          while (!output.hasRoom()) yield;
          while (!actor.hasTurn()) yield;
          cursor.read(output.reserve(lanes), window.begin(tensor.owner), memory);
          window.issue();
        }
      }
      while (!output.hasRoom(level + 1)) yield;
      window.stop(level + 1);
      input.take();
    }
    yield* window.drain();
  },
});
