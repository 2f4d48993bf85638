import type { Slot } from '../../engine/slot.ts';
import { refuseUnsorted } from './piece-heap.ts';

const NOT_KNOWN = -Infinity;

/** One lane: the entries that it has fetched, and its queue. Both hold (row, col, value) between two leaf offsets. */
export class Lane {
  fetched = new Float64Array(96);
  next = 0;
  end = 0;
  /** Whether the end of its fiber has been fetched. */
  hasEnded = true;
  /** The next column to compute: Infinity after the last, and `NOT_KNOWN` while it has yet to come. */
  nextCol = Infinity;
  queue = new Float64Array(192);
  head = 0;
  tail = 0;
  /** Where the entries of the task before the one that is being computed end. */
  olderTail = 0;
  private lastCol = -Infinity;

  /** A pair can take two entries from one lane in a cycle. */
  get isHungry(): boolean {
    return this.end - this.next < 6 && !this.hasEnded;
  }

  startTask(): void {
    this.hasEnded = false;
    this.olderTail = this.tail;
    this.lastCol = this.nextCol = NOT_KNOWN;
  }

  fetch({ words, at, count }: Slot): void {
    const old = this.fetched;
    if (old.length < 3 * (count + 1)) this.fetched = new Float64Array(6 * (count + 1));
    const { fetched } = this;
    let to = 0;
    for (let from = this.next; from < this.end;) fetched[to++] = old[from++];
    for (let from = at; from < at + 3 * count;) {
      if (words[from + 1] <= this.lastCol) refuseUnsorted();
      fetched[to++] = words[from++];
      fetched[to++] = this.lastCol = words[from++];
      fetched[to++] = words[from++];
    }
    this.next = 0;
    this.end = to;
    if (to > 0) this.nextCol = fetched[1];
  }

  endFiber(): void {
    this.hasEnded = true;
    if (this.next === this.end) this.nextCol = Infinity;
  }

  /** Moves the next fetched entry of `source` into this lane's queue. */
  computeFrom(source: Lane): void {
    if (this.tail === this.queue.length) this.makeRoom();
    const { queue, tail } = this;
    const { fetched, next } = source;
    queue[tail] = fetched[next];
    queue[tail + 1] = fetched[next + 1];
    queue[tail + 2] = fetched[next + 2];
    this.tail = tail + 3;
    source.next = next + 3;
    source.nextCol = next + 3 < source.end ? fetched[next + 4] : source.hasEnded ? Infinity : NOT_KNOWN;
  }

  private makeRoom(): void {
    const { queue, head, tail } = this;
    if (2 * head < tail) this.queue = new Float64Array(2 * tail);
    for (let from = head; from < tail; from++) this.queue[from - head] = queue[from];
    this.olderTail -= head;
    this.tail -= head;
    this.head = 0;
  }
}

/** The lanes of MergeQueues: what moves into their queues in a cycle, and what moves out. */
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
    const fullLeaves = 3 * this.depth;
    let hasMoved = false;
    for (let at = 0; at < lanes.length; at++) {
      const lane = lanes[at];
      const partner = lanes[at ^ pairBit];
      const source = partner.nextCol < lane.nextCol ? partner : lane;
      if (source.next === source.end || lane.tail - lane.head >= fullLeaves) continue;
      lane.computeFrom(source);
      hasMoved = true;
    }
    return hasMoved;
  }

  /** Each group adds to `results` what lies below its threshold. Gives whether any entry left a queue. */
  pop(groupSize: number, isOlderTask: boolean, results: Slot): boolean {
    const { lanes, combine } = this;
    const { words } = results;
    const before = 3 * results.count;
    let end = before;
    for (let first = 0; first < lanes.length; first += groupSize) {
      const threshold = this.threshold(first, groupSize, isOlderTask);
      const start = end;
      for (let at = first; at < first + groupSize; at++) {
        const lane = lanes[at];
        const { queue } = lane;
        const tail = isOlderTask ? lane.olderTail : lane.tail;
        let { head } = lane;
        for (; head < tail && queue[head + 1] < threshold; head += 3) {
          // An insertion sort that adds equal columns, for the sorter and the tree.
          const col = queue[head + 1];
          let to = end;
          while (to > start && words[to - 2] > col) to -= 3;
          if (to > start && words[to - 2] === col) {
            words[to - 1] = combine(words[to - 1], queue[head + 2]);
            continue;
          }
          for (let from = end; from > to; from -= 3) {
            words[from + 1] = words[from - 2];
            words[from + 2] = words[from - 1];
          }
          words[end] = queue[head];
          words[to + 1] = col;
          words[to + 2] = queue[head + 2];
          end += 3;
        }
        lane.head = head;
      }
    }
    results.count = (end / 3) | 0;
    return end > before;
  }

  /** Whether every entry of the current task has been computed. */
  get areSpent(): boolean {
    const { lanes } = this;
    for (let at = 0; at < lanes.length; at++) if (lanes[at].nextCol !== Infinity) return false;
    return true;
  }

  /** Whether the last entry of the older task, or else of the current one, has left. */
  areDrained(isOlderTask: boolean): boolean {
    const { lanes } = this;
    for (let at = 0; at < lanes.length; at++)
      if (lanes[at].head < (isOlderTask ? lanes[at].olderTail : lanes[at].tail)) return false;
    return isOlderTask || this.areSpent;
  }

  /** The first lane from `from` on that wants more entries, or -1. */
  nextHungry(from: number): number {
    const { lanes } = this;
    for (let at = from; at < lanes.length; at++) if (lanes[at].isHungry) return at;
    return -1;
  }

  /** The lowest column that could still follow what the queues of a group can give up in this cycle. */
  private threshold(first: number, groupSize: number, isOlderTask: boolean): number {
    const { lanes, pops } = this;
    const pairBit = this.pairBit(groupSize);
    let threshold = Infinity;
    for (let at = first; at < first + groupSize; at++) {
      const lane = lanes[at];
      const { queue, head } = lane;
      const tail = isOlderTask ? lane.olderTail : lane.tail;
      // A pair can put a column twice in one queue. With one pop a cycle, the two could never leave apart.
      const isTwice = pops === 1 && head + 3 < tail && queue[head + 4] === queue[head + 1];
      const stays = head + 3 * (isTwice ? 2 : pops);
      let bound = Infinity;
      if (stays < tail) bound = queue[stays + 1];
      else if (!isOlderTask && (lane.nextCol !== Infinity || lanes[at ^ pairBit].nextCol !== Infinity))
        bound = head < tail ? queue[tail - 2] : NOT_KNOWN;
      if (bound < threshold) threshold = bound;
    }
    return threshold;
  }

  private pairBit(groupSize: number): number {
    return this.sharesPairs && groupSize % 2 === 0 ? 1 : 0;
  }
}
