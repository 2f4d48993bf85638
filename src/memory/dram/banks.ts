import type { MemoryStats } from '../memory.ts';
import { BurstQueue, type Burst } from './burst.ts';
import type { Device } from './device.ts';
import { ACTIVATE, CommandTiming, later, PRECHARGE, READ, WRITE } from './timing.ts';

const CLOSED = -1;

/**
 * The banks of one channel, with a queue of bursts at each. Rows stay open. Banks with a command ready take turns,
 * and in a bank the oldest burst that is ready goes first. The next command is worked out ahead, so waiting is free.
 */
export class Banks {
  readonly queues: BurstQueue[];
  /** When the next command goes, unless a burst is added or a refresh starts first. */
  nextCycle = Infinity;
  private nextBank = 0;
  /** How many banks lie between the last one served and the next. */
  private nextTurn = 0;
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
    this.queues = Array.from({ length: count }, () => new BurstQueue());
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
    const queue = this.queues[bank];
    queue.push(burst);
    if (queue.length === 1) this.busy.push(bank);
    this.holdBuses(READ, PRECHARGE, cycle + 1);
    const command = this.commandFor(burst);
    // Behind other bursts, only the first hit of its kind changes what the bank may do next.
    if (queue.length > 1 && (command > WRITE || (this.wanted[bank] & (1 << command)) !== 0)) return;
    this.review(bank);
    if (bank === this.nextBank) this.plan();
    else this.consider(bank);
  }

  /** Issues the command of `nextCycle`. If it is a read or write, gives its burst. */
  issue(): Burst | undefined {
    const { nextBank: bank, nextCycle: cycle } = this;
    const queue = this.queues[bank];
    let before: Burst | undefined;
    let chosen = queue.first as Burst;
    let command = this.commandFor(chosen);
    // Only the oldest burst may close the row.
    while (!this.isReady(bank, command, cycle) || (command === PRECHARGE && before !== undefined)) {
      before = chosen;
      chosen = chosen.next as Burst;
      command = this.commandFor(chosen);
    }

    this.timing.record(bank, command, cycle);
    const isColumn = command <= WRITE;
    this.holdBuses(READ, PRECHARGE, this.device.rowBus ? cycle : cycle + 1);
    if (this.device.rowBus)
      this.holdBuses(isColumn ? READ : ACTIVATE, isColumn ? WRITE : PRECHARGE, cycle + 1);
    const burst = isColumn ? this.serve(bank, before) : undefined;
    if (!isColumn) {
      this.openRows[bank] = command === ACTIVATE ? chosen.row : CLOSED;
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

  private serve(bank: number, before: Burst | undefined): Burst {
    const { busy, stats } = this;
    if (this.streaks[bank]++ > 0) stats.hits++;
    else stats.misses++;
    if (this.queues[bank].length === 1) {
      busy[busy.indexOf(bank)] = busy[busy.length - 1];
      busy.pop();
    }
    return this.queues[bank].take(before);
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
    return later(cycle, this.busCycles[command]);
  }

  private holdBuses(firstCommand: number, lastCommand: number, untilCycle: number): void {
    for (let command = firstCommand; command <= lastCommand; command++)
      if (untilCycle > this.busCycles[command]) this.busCycles[command] = untilCycle;
  }

  private review(bank: number): void {
    const { first } = this.queues[bank];
    const openRow = this.openRows[bank];
    if (first === undefined || openRow === CLOSED) {
      this.wanted[bank] = first === undefined ? 0 : 1 << ACTIVATE;
      return;
    }
    let hits = 0;
    for (let burst: Burst | undefined = first; burst !== undefined; burst = burst.next)
      if (burst.row === openRow) hits |= 1 << (burst.isWrite ? WRITE : READ);
    const mayClose = first.row !== openRow && (hits === 0 || this.streaks[bank] >= this.device.hitStreak);
    this.wanted[bank] = mayClose ? hits | (1 << PRECHARGE) : hits;
  }

  private plan(): void {
    const { busy } = this;
    this.nextCycle = Infinity;
    for (let at = 0; at < busy.length; at++) this.consider(busy[at]);
  }

  private consider(bank: number): void {
    const { queues, lastBank } = this;
    // Without branches, because most banks wait for the same bus and ties cannot be predicted.
    const turn = bank - lastBank - 1 + (((bank - lastBank - 1) >> 31) & queues.length);
    for (let rest = this.wanted[bank]; rest !== 0; rest &= rest - 1) {
      const cycle = this.readyCycle(bank, 31 - Math.clz32(rest & -rest));
      if ((cycle - this.nextCycle) * queues.length + turn > this.nextTurn) continue;
      this.nextCycle = cycle;
      this.nextBank = bank;
      this.nextTurn = turn;
    }
  }
}
