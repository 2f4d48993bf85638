import type { Slot } from '../../engine/slot.ts';
import { refuseUnsorted } from './piece-heap.ts';

/** A FIFO of entries. */
class Entries {
  length = 0;
  private first = 0;
  private mask = 15;
  private leaves = new Float64Array(3 * 16);

  col(place: number): number {
    return this.leaves[3 * ((this.first + place) & this.mask) + 1];
  }

  push(source: Float64Array, from: number): void {
    if (this.length > this.mask) this.grow();
    const to = 3 * ((this.first + this.length++) & this.mask);
    this.leaves[to] = source[from];
    this.leaves[to + 1] = source[from + 1];
    this.leaves[to + 2] = source[from + 2];
  }

  moveTo(other: Entries): void {
    other.push(this.leaves, this.shift());
  }

  /** Moves the head into the sorted part of `results` that starts at element `start`, or adds it to its equal. */
  mergeInto(results: Slot, start: number, combine: (total: number, value: number) => number): void {
    const { leaves } = this;
    const { words } = results;
    const from = this.shift();
    let to = 3 * results.count;
    while (to > 3 * start && words[to - 2] > leaves[from + 1]) to -= 3;
    if (to > 3 * start && words[to - 2] === leaves[from + 1]) {
      words[to - 1] = combine(words[to - 1], leaves[from + 2]);
      return;
    }
    for (let leaf = 3 * results.count++ - 1; leaf >= to; leaf--) words[leaf + 3] = words[leaf];
    for (let leaf = 0; leaf < 3; leaf++) words[to + leaf] = leaves[from + leaf];
  }

  private shift(): number {
    const from = 3 * this.first;
    this.first = (this.first + 1) & this.mask;
    this.length--;
    return from;
  }

  /** Two copies in a row hold the entries in order from `first` on. */
  private grow(): void {
    const larger = new Float64Array(2 * this.leaves.length);
    larger.set(this.leaves);
    larger.set(this.leaves, this.leaves.length);
    this.leaves = larger;
    this.mask = 2 * this.mask + 1;
  }
}

export class Lane {
  readonly fetched = new Entries();
  readonly queue = new Entries();
  /** Whether the end of its fiber has been fetched. */
  hasEnded = true;
  /** How many entries at the head of the queue belong to the task before the one that is being computed. */
  older = 0;
  private lastCol = -Infinity;

  /** A pair can take two entries from one lane in a cycle. */
  get isHungry(): boolean {
    return !this.hasEnded && this.fetched.length < 2;
  }

  get isSpent(): boolean {
    return this.hasEnded && this.fetched.length === 0;
  }

  /** The next column: Infinity after the last, and -Infinity while it is not known. */
  get nextCol(): number {
    if (this.fetched.length > 0) return this.fetched.col(0);
    return this.hasEnded ? Infinity : -Infinity;
  }

  startTask(): void {
    this.hasEnded = false;
    this.older = this.queue.length;
    this.lastCol = -Infinity;
  }

  fetch({ words, at, count }: Slot): void {
    for (let from = at; from < at + 3 * count; from += 3) {
      if (words[from + 1] <= this.lastCol) refuseUnsorted();
      this.lastCol = words[from + 1];
      this.fetched.push(words, from);
    }
  }
}

/** The lanes of MergeLanes: what moves into their queues in a cycle, and what moves out. */
export class LaneQueues {
  readonly lanes: readonly Lane[];

  constructor(
    count: number,
    private readonly depth: number,
    private readonly pops: number,
    private readonly sharesPairs: boolean,
    private readonly combine: (total: number, value: number) => number,
  ) {
    this.lanes = Array.from({ length: count }, () => new Lane());
  }

  /** Each lane with room in its queue computes one entry. Gives whether any did. */
  push(groupSize: number): boolean {
    const { lanes } = this;
    const pairBit = this.pairBit(groupSize);
    let hasMoved = false;
    for (let at = 0; at < lanes.length; at++) {
      const lane = lanes[at];
      if (lane.queue.length >= this.depth) continue;
      const partner = lanes[at ^ pairBit];
      const source = partner.nextCol < lane.nextCol ? partner : lane;
      if (source.fetched.length === 0) continue;
      source.fetched.moveTo(lane.queue);
      hasMoved = true;
    }
    return hasMoved;
  }

  /** Each group adds to `results` what lies below its threshold. Gives whether any entry left a queue. */
  pop(groupSize: number, isOlderTask: boolean, results: Slot): boolean {
    const { lanes, pops } = this;
    const pairBit = this.pairBit(groupSize);
    const countBefore = results.count;
    for (let first = 0; first < lanes.length; first += groupSize) {
      let threshold = Infinity;
      for (let at = first; at < first + groupSize; at++) {
        const lane = lanes[at];
        const { queue } = lane;
        const length = isOlderTask ? lane.older : queue.length;
        // A pair can put a column twice in one queue. With one pop a cycle, the two could never leave apart.
        const reach = pops === 1 && length > 1 && queue.col(1) === queue.col(0) ? 2 : pops;
        if (length > reach) threshold = Math.min(threshold, queue.col(reach));
        else if (!isOlderTask && !(lane.isSpent && lanes[at ^ pairBit].isSpent))
          threshold = Math.min(threshold, length > 0 ? queue.col(length - 1) : -Infinity);
      }
      const start = results.count;
      for (let at = first; at < first + groupSize; at++) {
        const lane = lanes[at];
        while ((isOlderTask ? lane.older : lane.queue.length) > 0 && lane.queue.col(0) < threshold) {
          lane.queue.mergeInto(results, start, this.combine);
          if (isOlderTask) lane.older--;
        }
      }
    }
    return results.count > countBefore;
  }

  get areSpent(): boolean {
    for (const lane of this.lanes) if (!lane.isSpent) return false;
    return true;
  }

  /** Whether the last entry of the older task, or else of the current one, has left. */
  areDrained(isOlderTask: boolean): boolean {
    for (const lane of this.lanes)
      if (isOlderTask ? lane.older > 0 : lane.queue.length > 0 || !lane.isSpent) return false;
    return true;
  }

  private pairBit(groupSize: number): number {
    return this.sharesPairs && groupSize % 2 === 0 ? 1 : 0;
  }
}
