const HORIZON_CYCLES = 2 ** 13;

/** Pipelined functional units of one kind. Instructions book them out of time order, so bookings are kept by cycle. */
export class UnitCalendar {
  private readonly cycles = new Float64Array(HORIZON_CYCLES).fill(-1);
  private readonly bookings = new Int32Array(HORIZON_CYCLES);

  constructor(private readonly unitCount: number) {}

  /** Books the first cycle from `readyCycle` on in which a unit is free for `busyCycles`, and gives it. */
  book(readyCycle: number, busyCycles = 1): number {
    let start = readyCycle;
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
  private nextSlot = 0;

  constructor(private readonly width: number) {}

  earliest(readyCycle: number): number {
    return Math.max(readyCycle, Math.floor(this.nextSlot / this.width));
  }

  pass(readyCycle: number): number {
    const cycle = this.earliest(readyCycle);
    this.nextSlot = Math.max(this.nextSlot, cycle * this.width) + 1;
    return cycle;
  }
}
