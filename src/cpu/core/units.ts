import { NumberQueue } from '../../engine/number-queue.ts';

const HORIZON_CYCLES = 2 ** 14;

/** Pipelined functional units of one kind. Instructions book them out of time order, so bookings are kept by cycle. */
export class UnitCalendar {
  private readonly cycles = new Float64Array(HORIZON_CYCLES).fill(-1);
  private readonly bookings = new Int32Array(HORIZON_CYCLES);

  constructor(private readonly unitCount: number) {}

  /** Books the first cycle from `readyCycle` on in which a unit is free for `busyCycles`, and gives it. */
  book(readyCycle: number, busyCycles = 1): number {
    let start = readyCycle;
    if (busyCycles === 1) {
      while (this.bookings[this.dayOf(start)] >= this.unitCount) start++;
      this.bookings[start & (HORIZON_CYCLES - 1)]++;
      return start;
    }
    for (let cycle = start; cycle < start + busyCycles; cycle++) {
      if (this.bookings[this.dayOf(cycle)] >= this.unitCount) start = cycle + 1;
    }
    for (let cycle = start; cycle < start + busyCycles; cycle++)
      this.bookings[cycle & (HORIZON_CYCLES - 1)]++;
    return start;
  }

  private dayOf(cycle: number): number {
    const day = cycle & (HORIZON_CYCLES - 1);
    if (this.cycles[day] !== cycle) {
      this.cycles[day] = cycle;
      this.bookings[day] = 0;
    }
    return day;
  }
}

/** A pipeline stage that passes up to `width` instructions a cycle, in program order. */
export class InOrderStage {
  private cycle = 0;
  private passed = 0;

  constructor(private readonly width: number) {}

  earliest(readyCycle: number): number {
    return Math.max(readyCycle, this.passed < this.width ? this.cycle : this.cycle + 1);
  }

  pass(readyCycle: number): number {
    const cycle = this.earliest(readyCycle);
    this.passed = cycle === this.cycle ? this.passed + 1 : 1;
    return (this.cycle = cycle);
  }

  /** Keeps the last instruction in the stage until `cycle`. */
  stallUntil(cycle: number): void {
    if (cycle > this.cycle) this.pass(cycle);
  }
}

/** A queue whose entries are taken and given back in program order, such as that of the loads. */
export class InOrderSlots {
  private unused: number;
  private readonly freeCycles = new NumberQueue();

  constructor(private readonly size: number) {
    this.unused = size;
  }

  /** Whether the cycle in which the next entry is free is known. */
  get hasRoom(): boolean {
    return this.unused > 0 || this.freeCycles.length > 0;
  }

  /** From when the next entry is free. */
  get freeCycle(): number {
    return this.unused > 0 ? 0 : this.freeCycles.peek();
  }

  take(): void {
    if (this.unused > 0) this.unused--;
    else this.freeCycles.shift();
  }

  free(cycle: number): void {
    if (this.size !== Infinity) this.freeCycles.push(cycle + 1);
  }
}
