import { fail } from '../diagnostics/diagnostic.ts';
import { LIMITS } from '../diagnostics/limits.ts';
import type { Leaf } from '../graph/primitives/primitive.ts';

const FIRST_CAPACITY = 4;

/** The storage of a channel. It grows with use, so a deep or wide stream costs only what it really holds. */
export class EntryRing {
  mask = FIRST_CAPACITY - 1;
  /** For each entry, its level, whether it takes a slot, and its number of elements. */
  tags = new Int32Array(FIRST_CAPACITY);
  arrivals = new Float64Array(FIRST_CAPACITY);
  /** The leaves that each entry has room for. */
  entryLeaves: number;
  words: Float64Array;
  refs: Leaf[] = [];
  // These count entries modulo 2^30, which keeps them small integers.
  taken = 0;
  written = 0;

  constructor(
    stride: number,
    private readonly hasRefs: boolean,
  ) {
    this.entryLeaves = stride;
    this.words = new Float64Array(FIRST_CAPACITY * stride);
  }

  protected get isFull(): boolean {
    return ((this.written - this.taken) & COUNTER_MASK) > this.mask;
  }

  /** Makes room for one more entry of `leaves` leaves. The old arrays stay valid for whoever is reading the head. */
  protected grow(leaves: number): void {
    const { mask, entryLeaves, tags, arrivals, words, refs } = this;
    const capacity = (mask + 1) * (this.isFull ? 2 : 1);
    const newLeaves = leaves > entryLeaves ? Math.max(leaves, 2 * entryLeaves) : entryLeaves;
    if (capacity * Math.max(newLeaves, 1) > LIMITS.tensorEntries || leaves > LIMITS.lanes * 4) {
      fail('too-large', 'a stream from this node holds too much', {
        help: 'Give it a smaller depth, so that its producer waits, or fewer lanes.',
      });
    }
    this.mask = capacity - 1;
    this.entryLeaves = newLeaves | 0;
    this.tags = new Int32Array(capacity);
    this.arrivals = new Float64Array(capacity);
    this.words = new Float64Array(capacity * newLeaves);
    this.refs = this.hasRefs ? new Array<Leaf>(this.words.length).fill(0) : [];
    for (let entry = this.taken; entry !== this.written; entry = (entry + 1) & COUNTER_MASK) {
      const from = entry & mask;
      const to = entry & this.mask;
      this.tags[to] = tags[from];
      this.arrivals[to] = arrivals[from];
      for (let leaf = 0; leaf < entryLeaves; leaf++) {
        this.words[to * newLeaves + leaf] = words[from * entryLeaves + leaf];
        if (this.hasRefs) this.refs[to * newLeaves + leaf] = refs[from * entryLeaves + leaf];
      }
    }
  }
}

export const COUNTER_MASK = 2 ** 30 - 1;
