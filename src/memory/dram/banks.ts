import type { MemoryStats } from '../memory.ts';
import { removeAt, type Burst } from './burst.ts';
import type { Device } from './device.ts';
import { ACTIVATE, CommandTiming, PRECHARGE, READ, WRITE } from './timing.ts';

const CLOSED = -1;

/**
 * The banks of one channel, with a queue of bursts at each. Rows stay open. Banks with a command ready take turns,
 * and in a bank the oldest burst that is ready goes first. The next command is worked out ahead, so waiting is free.
 */
export class Banks {
  readonly queues: Burst[][];
  /** When the next command goes, unless a burst is added or a refresh starts first. */
  nextCycle = Infinity;
  private nextBank = 0;
  private lastBank = 0;
  private readonly timing: CommandTiming;
  private readonly openRows: Float64Array;
  /** Reads and writes since the row was opened. */
  private readonly streaks: Int32Array;
  /** For each bank, a bit for each command that one of its bursts needs next. */
  private readonly wanted: Uint8Array;
  /** The banks that have bursts, in no order. */
  private readonly busy: number[] = [];
  /** For each command, when its bus is free. */
  private readonly busCycles = new Float64Array(4);

  constructor(
    private readonly device: Device,
    private readonly stats: MemoryStats,
  ) {
    const count = device.ranks * device.groups * device.banks;
    this.queues = Array.from({ length: count }, () => []);
    this.timing = new CommandTiming(device);
    this.openRows = new Float64Array(count).fill(CLOSED);
    this.streaks = new Int32Array(count);
    this.wanted = new Uint8Array(count);
  }

  get isIdle(): boolean {
    return this.busy.length === 0;
  }

  /** Its first command can go in the cycle after `cycle`. */
  add(burst: Burst, cycle: number): void {
    const { bank } = burst;
    if (this.queues[bank].push(burst) === 1) this.busy.push(bank);
    this.holdBuses(READ, PRECHARGE, cycle + 1);
    const before = this.wanted[bank];
    this.review(bank);
    if (this.wanted[bank] === before) return;
    if (bank === this.nextBank) this.plan();
    else this.consider(bank);
  }

  /** Issues the command of `nextCycle`. If it is a read or write, gives its burst. */
  issue(): Burst | undefined {
    const { nextBank: bank, nextCycle: cycle } = this;
    const queue = this.queues[bank];
    let place = 0;
    let command = this.commandFor(queue[0]);
    // Only the oldest burst may close the row.
    while (!this.isReady(bank, command, cycle) || (command === PRECHARGE && place > 0))
      command = this.commandFor(queue[++place]);

    this.timing.record(bank, command, cycle);
    const isColumn = command <= WRITE;
    this.holdBuses(READ, PRECHARGE, this.device.rowBus ? cycle : cycle + 1);
    if (this.device.rowBus)
      this.holdBuses(isColumn ? READ : ACTIVATE, isColumn ? WRITE : PRECHARGE, cycle + 1);
    const burst = isColumn ? this.serve(bank, place) : undefined;
    if (!isColumn) {
      this.openRows[bank] = command === ACTIVATE ? queue[0].row : CLOSED;
      this.streaks[bank] = 0;
    }
    this.lastBank = bank;
    this.review(bank);
    this.plan();
    return burst;
  }

  /** From `cycle` on, which may be past, closes the rows of a rank one a cycle, and then refreshes it. */
  refresh(rank: number, cycle: number, nowCycle: number): void {
    const { timing, device } = this;
    const count = device.groups * device.banks;
    let startCycle = cycle;
    let busCycle = cycle;
    for (let bank = rank * count; bank < (rank + 1) * count; bank++) {
      const closedCycle =
        this.openRows[bank] === CLOSED
          ? timing.readyCycle(bank, ACTIVATE)
          : Math.max(busCycle++, timing.readyCycle(bank, PRECHARGE)) + device.tRP;
      startCycle = Math.max(startCycle, closedCycle);
    }
    for (let bank = rank * count; bank < (rank + 1) * count; bank++) {
      this.openRows[bank] = CLOSED;
      timing.holdBank(bank, ACTIVATE, startCycle + device.tRFC);
      this.review(bank);
    }
    this.holdBuses(READ, PRECHARGE, nowCycle);
    this.plan();
  }

  private serve(bank: number, place: number): Burst {
    const { busy, stats } = this;
    if (this.streaks[bank]++ > 0) stats.hits++;
    else stats.misses++;
    if (this.queues[bank].length === 1) {
      busy[busy.indexOf(bank)] = busy[busy.length - 1];
      busy.pop();
    }
    return removeAt(this.queues[bank], place);
  }

  private commandFor({ bank, row, isWrite }: Burst): number {
    const openRow = this.openRows[bank];
    if (openRow === row) return isWrite ? WRITE : READ;
    return openRow === CLOSED ? ACTIVATE : PRECHARGE;
  }

  private isReady(bank: number, command: number, cycle: number): boolean {
    return (this.wanted[bank] & (1 << command)) !== 0 && this.readyCycle(bank, command) <= cycle;
  }

  private readyCycle(bank: number, command: number): number {
    const cycle = this.timing.readyCycle(bank, command);
    return cycle > this.busCycles[command] ? cycle : this.busCycles[command];
  }

  private holdBuses(firstCommand: number, lastCommand: number, untilCycle: number): void {
    for (let command = firstCommand; command <= lastCommand; command++)
      if (untilCycle > this.busCycles[command]) this.busCycles[command] = untilCycle;
  }

  private review(bank: number): void {
    const queue = this.queues[bank];
    const openRow = this.openRows[bank];
    if (queue.length === 0 || openRow === CLOSED) {
      this.wanted[bank] = queue.length === 0 ? 0 : 1 << ACTIVATE;
      return;
    }
    let hits = 0;
    for (let at = 0; at < queue.length; at++)
      if (queue[at].row === openRow) hits |= 1 << (queue[at].isWrite ? WRITE : READ);
    const mayClose = queue[0].row !== openRow && (hits === 0 || this.streaks[bank] >= this.device.hitStreak);
    this.wanted[bank] = mayClose ? hits | (1 << PRECHARGE) : hits;
  }

  private plan(): void {
    const { busy } = this;
    this.nextCycle = Infinity;
    for (let at = 0; at < busy.length; at++) this.consider(busy[at]);
  }

  private consider(bank: number): void {
    for (let rest = this.wanted[bank]; rest !== 0; rest &= rest - 1) {
      const cycle = this.readyCycle(bank, 31 - Math.clz32(rest & -rest));
      if (cycle > this.nextCycle) continue;
      if (cycle === this.nextCycle && this.turnOf(bank) > this.turnOf(this.nextBank)) continue;
      this.nextCycle = cycle;
      this.nextBank = bank;
    }
  }

  private turnOf(bank: number): number {
    return bank > this.lastBank ? bank : bank + this.queues.length;
  }
}
