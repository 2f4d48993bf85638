import { PENDING, type Memory, type Requester } from './memory.ts';

/** A memory that can serve many reads more quickly than one by one, with the same result. */
export interface LaneReader {
  readEach(transfer: Transfer, addresses: Float64Array, count: number, sizeBytes: number): void;
}

/** Requests that are made together, such as the lanes of a vector. It is done when its slowest one is. */
export class Transfer implements Requester {
  owner = 0;
  priority = 0;
  cycle = 0;
  acceptedCycle = 0;
  doneCycle = 0;
  private unanswered = 0;

  /** `onDone` is called only if an answer was `PENDING`. */
  constructor(private readonly onDone: () => void) {}

  /** Whether `doneCycle` is final. */
  get isDone(): boolean {
    return this.unanswered === 0;
  }

  begin(cycle: number, owner: number, priority = 0): this {
    this.cycle = this.acceptedCycle = this.doneCycle = cycle;
    this.owner = owner;
    this.priority = priority;
    return this;
  }

  access(memory: Memory, address: number, sizeBytes: number, isWrite: boolean): void {
    const doneCycle = memory.access(this.cycle, address, sizeBytes, isWrite, this);
    if (doneCycle === PENDING) this.unanswered++;
    else if (doneCycle > this.doneCycle) this.doneCycle = doneCycle;
    if (memory.acceptedCycle > this.acceptedCycle) this.acceptedCycle = memory.acceptedCycle;
  }

  /** Reads `count` elements of one size, in order. */
  readEach(
    memory: Memory & Partial<LaneReader>,
    addresses: Float64Array,
    count: number,
    sizeBytes: number,
  ): void {
    if (memory.readEach) return memory.readEach(this, addresses, count, sizeBytes);
    for (let lane = 0; lane < count; lane++) this.access(memory, addresses[lane], sizeBytes, false);
  }

  /** Takes in the answer to requests that a `LaneReader` has served itself. */
  note(acceptedCycle: number, doneCycle: number): void {
    if (acceptedCycle > this.acceptedCycle) this.acceptedCycle = acceptedCycle;
    if (doneCycle > this.doneCycle) this.doneCycle = doneCycle;
  }

  /** Counts a request that is made without `access`, and whose answer will come through `complete`. */
  expectAnswer(): this {
    this.unanswered++;
    return this;
  }

  complete(cycle: number): void {
    if (cycle > this.doneCycle) this.doneCycle = cycle;
    if (--this.unanswered === 0) this.onDone();
  }
}
