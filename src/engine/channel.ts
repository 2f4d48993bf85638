import { fail } from '../diagnostics/diagnostic.ts';
import { LIMITS } from '../diagnostics/limits.ts';
import type { Leaf } from '../graph/primitives/primitive.ts';
import type { LinkSpec } from '../graph/settings.ts';
import type { Actor, Wait } from './actor.ts';
import { NumberQueue } from './number-queue.ts';
import { Slot, type Layout } from './slot.ts';

/*
 * An entry is a token (level 0), a stop (level 1 up to the rank), or the end of the stream. Every stop is spelled
 * out: [[0, 1], []] is `0 1 S1 S1 S2`. A stop takes a slot and a cycle only if the group that it ends is empty.
 */
export const DATA = 0;
export const END = 255;

/** A bounded, timed queue from one actor to another. This is the consumer's side; the producer uses `Output`. */
export class Channel {
  /** The level of the head entry and, for a token, its content. They hold from a true `ready` until `take`. */
  level = DATA;
  readonly head: Slot;
  /** A stream in a loop may hold tokens that are never used, and ends only after its consumer has. */
  isInLoop = false;
  isFeedback = false;
  tokenCount = 0;
  /** Summed over tokens: the cycles from being sent to being taken. */
  heldCycles = 0;

  private capacity = 4;
  private levels = new Uint8Array(4);
  private arrivals = new Float64Array(4);
  private counts = new Int32Array(4);
  /** The link time that each entry uses, in elements if the link has a width. It is 0 for a free stop. */
  private beats = new Int32Array(4);
  private slotLeaves: number;
  private words: Float64Array;
  private refs: Leaf[] = [];
  // These count entries modulo 2^32. Entries from `stamped` on are written, but their time is not yet known.
  private taken = 0;
  private stamped = 0;
  private written = 0;

  private readonly width: number;
  private writeBeat = 0;
  private readBeat = 0;
  private lastSendCycle = 0;
  private unusedSlots: number;
  private readonly freedCycles = new NumberQueue();
  private isHeadOpen = false;
  private consumerWaits = false;
  private producerWaits = false;
  private readonly tokenWait: Wait;
  private readonly roomWait: Wait;

  constructor(
    readonly producer: Actor,
    readonly consumer: Actor,
    layout: Layout,
    readonly link: LinkSpec,
    edge?: string,
  ) {
    this.head = new Slot(layout);
    this.slotLeaves = this.head.stride;
    this.words = new Float64Array(this.capacity * this.slotLeaves);
    this.width = link.width === undefined ? 1 : Math.min(link.width, LIMITS.lanes);
    this.unusedSlots = link.depth;
    this.tokenWait = { peer: producer, kind: 'token', edge };
    this.roomWait = { peer: consumer, kind: 'room', edge };
  }

  /** Whether the next entry has been sent. If so, the consumer's clock moves to when it can be read. */
  ready(): boolean {
    if (this.isHeadOpen) return true;
    if (this.taken === this.stamped) return this.awaitEntry();
    const { consumer, head } = this;
    const at = this.taken & (this.capacity - 1);
    const cycle = Math.max(consumer.clock, this.readableCycle());
    if (this.beats[at] > 0) {
      if (consumer.scheduler.isPastLimit(cycle)) return false;
      this.readBeat = Math.max(this.readBeat, cycle * this.width) + this.beats[at];
    }
    consumer.clock = cycle;
    this.level = this.levels[at];
    head.words = this.words;
    head.refs = this.refs;
    head.at = at * this.slotLeaves;
    head.count = this.counts[at];
    return (this.isHeadOpen = true);
  }

  /** Removes the head, whose slot is usable from the next cycle. The end of the stream is never removed. */
  take(): void {
    if (this.beats[this.taken & (this.capacity - 1)] > 0) this.consumer.touch();
    this.drop();
  }

  /** Like `take`, but it does not count as work. */
  drop(): void {
    if (this.level === END) return;
    const at = this.taken & (this.capacity - 1);
    this.taken = (this.taken + 1) | 0;
    this.isHeadOpen = false;
    if (this.beats[at] === 0) return;
    this.tokenCount++;
    this.heldCycles += this.consumer.clock - this.arrivals[at] + this.link.latencyCycles;
    if (this.link.depth !== Infinity) this.freedCycles.push(this.consumer.clock + 1);
    if (!this.producerWaits) return;
    this.producerWaits = false;
    this.producer.wake();
  }

  get isEmpty(): boolean {
    return this.taken === this.stamped;
  }

  /** The level and arrival of the next entry, without moving any clock. The channel must not be empty. */
  get nextLevel(): number {
    return this.levels[this.taken & (this.capacity - 1)];
  }

  get arrivalCycle(): number {
    return this.arrivals[this.taken & (this.capacity - 1)];
  }

  /** When the next entry can be read: it has arrived, and the port is done with the one before. */
  readableCycle(): number {
    const at = this.taken & (this.capacity - 1);
    if (this.beats[at] === 0 || this.isHeadOpen) return this.arrivals[at];
    return Math.max(this.arrivals[at], this.cycleOfBeat(this.readBeat));
  }

  /** Has the consumer woken by the next entry. */
  awaitEntry(): false {
    this.consumerWaits = true;
    this.consumer.wait = this.tokenWait;
    return false;
  }

  /** When the next slot is usable. If that is not yet known it is Infinity, and the producer will be woken. */
  roomCycle(): number {
    if (this.unusedSlots > 0) return 0;
    if (this.freedCycles.length > 0) return this.freedCycles.peek();
    this.producerWaits = true;
    this.producer.wait = this.roomWait;
    return Infinity;
  }

  /** When the link has finished carrying what was sent. */
  get linkFreeCycle(): number {
    return this.cycleOfBeat(this.writeBeat);
  }

  /** Points `slot` at the storage of the next entry, with room for `count` elements. */
  locate(slot: Slot, count: number): void {
    const isFull = ((this.written - this.taken) | 0) === this.capacity;
    if (isFull || count * slot.stride > this.slotLeaves) this.grow(isFull, count * slot.stride);
    slot.words = this.words;
    slot.refs = this.refs;
    slot.at = (this.written & (this.capacity - 1)) * this.slotLeaves;
    slot.count = count;
  }

  /** Adds an entry, whose content has been put where `locate` said. It is not visible until it is stamped. */
  append(level: number, count: number, takesSlot: boolean): void {
    if (((this.written - this.taken) | 0) === this.capacity) this.grow(true, 0);
    const at = this.written & (this.capacity - 1);
    this.written = (this.written + 1) | 0;
    this.levels[at] = level;
    this.counts[at] = count;
    this.beats[at] = !takesSlot ? 0 : this.link.width === undefined ? 1 : Math.max(count, 1);
    if (!takesSlot) return;
    if (this.unusedSlots > 0) this.unusedSlots--;
    else this.freedCycles.shift();
  }

  /** Sends the oldest entry that has no time yet. It arrives a latency after its last element has left. */
  stamp(cycle: number): void {
    const at = this.stamped & (this.capacity - 1);
    this.stamped = (this.stamped + 1) | 0;
    if (this.beats[at] > 0) {
      this.writeBeat = Math.max(this.writeBeat, cycle * this.width) + this.beats[at];
      this.lastSendCycle = this.cycleOfBeat(this.writeBeat - 1);
    } else if (cycle > this.lastSendCycle) {
      this.lastSendCycle = cycle;
    }
    this.arrivals[at] = this.lastSendCycle + this.link.latencyCycles;
    if (!this.consumerWaits) return;
    this.consumerWaits = false;
    this.consumer.wake();
  }

  /** Adds a token that is there before the run begins. */
  preload(leaves: readonly Leaf[]): void {
    this.locate(this.head, 1);
    leaves.forEach((value, leaf) => this.head.write(0, leaf, value));
    this.append(DATA, 1, true);
    this.arrivals[this.stamped++] = 0;
  }

  private cycleOfBeat(beat: number): number {
    return this.width === 1 ? beat : Math.floor(beat / this.width);
  }

  /** Storage follows use, so a deep or wide stream costs only what it really holds. An open head keeps its copy. */
  private grow(needsEntries: boolean, leaves: number): void {
    const old = {
      levels: this.levels,
      arrivals: this.arrivals,
      counts: this.counts,
      beats: this.beats,
      words: this.words,
    };
    const { capacity: oldCapacity, slotLeaves: oldLeaves, refs: oldRefs } = this;
    if (needsEntries) this.capacity *= 2;
    if (leaves > oldLeaves) this.slotLeaves = Math.max(leaves, 2 * oldLeaves);
    if (this.capacity * Math.max(this.slotLeaves, 1) > LIMITS.tensorEntries) {
      fail(
        'too-large',
        `a stream into ${this.consumer.name} holds more than ${LIMITS.tensorEntries} values`,
        {
          help: 'Give it a smaller depth, so that its producer waits.',
        },
      );
    }
    this.levels = new Uint8Array(this.capacity);
    this.arrivals = new Float64Array(this.capacity);
    this.counts = new Int32Array(this.capacity);
    this.beats = new Int32Array(this.capacity);
    this.words = new Float64Array(this.capacity * this.slotLeaves);
    this.refs = this.head.hasRefs ? new Array<Leaf>(this.words.length).fill(0) : [];
    for (let entry = this.taken; entry !== this.written; entry = (entry + 1) | 0) {
      const [from, to] = [entry & (oldCapacity - 1), entry & (this.capacity - 1)];
      for (const column of ['levels', 'arrivals', 'counts', 'beats'] as const)
        this[column][to] = old[column][from];
      for (let leaf = 0; leaf < oldLeaves; leaf++) {
        this.words[to * this.slotLeaves + leaf] = old.words[from * oldLeaves + leaf];
        if (this.head.hasRefs) this.refs[to * this.slotLeaves + leaf] = oldRefs[from * oldLeaves + leaf];
      }
    }
  }
}
