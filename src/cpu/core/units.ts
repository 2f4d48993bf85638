import { NumberQueue } from '../../engine/number-queue.ts';
import type { CoreSpec } from '../definition.ts';
import { Kind } from '../trace.ts';

const MOST_HORIZON_CYCLES = 2 ** 22;

/** Quicker than `Math.max`, which has to look out for NaN and -0. */
export function later(a: number, b: number): number {
  return a > b ? a : b;
}

/**
 * The same whole number, which V8 then keeps as an integer while it is small. A cycle from outside the core or from a
 * typed array comes as a double, and would turn every field that it reaches into a boxed one.
 */
export const whole: (cycle: number) => number = Math.floor;

/** Pipelined functional units of one kind. Instructions book them out of time order, so bookings are kept by cycle. */
class UnitCalendar {
  private readonly cycles: number[];
  private readonly bookings: Int32Array;
  private readonly mask: number;

  /** Bookings that lie `horizonCycles` apart, a power of two, share a place. */
  constructor(
    private readonly unitCount: number,
    horizonCycles: number,
  ) {
    this.cycles = Array.from({ length: horizonCycles }, () => -1);
    this.bookings = new Int32Array(horizonCycles);
    this.mask = whole(horizonCycles - 1);
  }

  /** Books the first cycle from `readyCycle` on in which a unit is free for `busyCycles`, and gives it. */
  book(readyCycle: number, busyCycles = 1): number {
    let start = readyCycle;
    if (busyCycles === 1) {
      while (this.bookings[this.dayOf(start)] >= this.unitCount) start++;
      this.bookings[start & this.mask]++;
      return start;
    }
    for (let cycle = start; cycle < start + busyCycles; cycle++) {
      if (this.bookings[this.dayOf(cycle)] >= this.unitCount) start = cycle + 1;
    }
    for (let cycle = start; cycle < start + busyCycles; cycle++) this.bookings[cycle & this.mask]++;
    return start;
  }

  private dayOf(cycle: number): number {
    const day = cycle & this.mask;
    if (this.cycles[day] !== cycle) {
      this.cycles[day] = cycle;
      this.bookings[day] = 0;
    }
    return day;
  }
}

export interface Unit {
  readonly calendar: UnitCalendar;
  readonly latencyCycles: number;
  readonly busyCycles: number;
}

export function unitsByKind(spec: CoreSpec): Unit[] {
  const { window, divideLatency } = spec;
  // A window full of divisions is as far ahead as bookings go.
  const horizonCycles =
    2 ** Math.ceil(Math.log2(Math.min(Math.max(window * divideLatency, 4096), MOST_HORIZON_CYCLES)));
  const units: Unit[] = [];
  const provide = (
    kinds: number[],
    count: number | undefined,
    latencyCycles: number,
    busyCycles = 1,
  ): void => {
    if (count === undefined) return;
    const unit = {
      calendar: new UnitCalendar(whole(count), horizonCycles),
      latencyCycles: whole(latencyCycles),
      busyCycles: whole(busyCycles),
    };
    for (const kind of kinds) units[kind] = unit;
  };
  provide([Kind.alu, Kind.branch, Kind.matrix], spec.alus, 1);
  provide([Kind.branch], spec.branchUnits, 1);
  provide([Kind.multiply], spec.multipliers, spec.multiplyLatency);
  provide([Kind.divide, Kind.floatDivide], spec.dividers, divideLatency, divideLatency);
  provide([Kind.floatDivide], spec.floatDividers, divideLatency, divideLatency);
  provide([Kind.float], spec.floatUnits, spec.floatLatency);
  provide([Kind.load, Kind.store], spec.memoryPorts, 1);
  return units;
}

/** A pipeline stage that passes up to `width` instructions a cycle, in program order. */
export class InOrderStage {
  private cycle = 0;
  private passed = 0;

  private readonly width: number;

  constructor(width: number) {
    this.width = whole(width);
  }

  earliest(readyCycle: number): number {
    return later(readyCycle, this.passed < this.width ? this.cycle : this.cycle + 1);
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
    return this.unused > 0 ? 0 : whole(this.freeCycles.peek());
  }

  take(): void {
    if (this.unused > 0) this.unused--;
    else this.freeCycles.shift();
  }

  free(cycle: number): void {
    if (this.size !== Infinity) this.freeCycles.push(cycle + 1);
  }
}
