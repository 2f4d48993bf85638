import type { MemoryStats } from '../memory.ts';
import { BurstQueue, type Burst } from './burst.ts';
import type { Device } from './device.ts';
import { ACTIVATE, COMMANDS, CommandTiming, later, PRECHARGE, READ, WRITE } from './timing.ts';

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
  private readonly busy: Int32Array;
  private busyCount = 0;
  /** Where each of those is in `busy`. */
  private readonly places: Int32Array;

  constructor(
    private readonly device: Device,
    private readonly stats: MemoryStats,
  ) {
    const count = device.ranks * device.groups * device.banks;
    this.queues = Array.from({ length: count }, () => new BurstQueue());
    this.timing = new CommandTiming(device);
    this.openRows = new Float64Array(count).fill(CLOSED);
    this.streaks = new Int32Array(count);
    this.busy = new Int32Array(count);
    this.places = new Int32Array(count);
    this.wanted = new Uint8Array(count);
  }

  get isIdle(): boolean {
    return this.busyCount === 0;
  }

  /** Its first command can go in the cycle after `cycle`. */
  add(burst: Burst, cycle: number): void {
    const { bank } = burst;
    const queue = this.queues[bank];
    queue.push(burst);
    if (queue.length === 1) this.busy[(this.places[bank] = this.busyCount++)] = bank;
    const command = this.commandFor(burst);
    // Behind other bursts, only the first hit of its kind changes what the bank may do next.
    if (queue.length > 1 && (command > WRITE || (this.wanted[bank] & (1 << command)) !== 0)) return;
    this.review(bank);
    this.timing.holdAll(cycle + 1);
    // Only this bank has changed, so the next command is its own or the one that was planned.
    if (bank === this.nextBank) this.plan();
    else this.choose(this.places[bank], this.places[bank] + 1);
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
          ? timing.bankReady[bank * COMMANDS + ACTIVATE]
          : Math.max(busCycle++, timing.bankReady[bank * COMMANDS + PRECHARGE]) + device.tRP;
      startCycle = Math.max(startCycle, closedCycle);
    }
    for (let bank = rank * count; bank < (rank + 1) * count; bank++) {
      this.openRows[bank] = CLOSED;
      timing.holdBank(bank, ACTIVATE, startCycle + device.tRFC);
      this.review(bank);
    }
    timing.holdAll(nowCycle);
    this.plan();
  }

  private serve(bank: number, before: Burst | undefined): Burst {
    const { busy, stats } = this;
    if (this.streaks[bank]++ > 0) stats.hits++;
    else stats.misses++;
    if (this.queues[bank].length === 1) {
      const last = busy[--this.busyCount];
      busy[(this.places[last] = this.places[bank])] = last;
    }
    return this.queues[bank].take(before);
  }

  private commandFor({ bank, row, isWrite }: Burst): number {
    const openRow = this.openRows[bank];
    if (openRow === row) return isWrite ? WRITE : READ;
    return openRow === CLOSED ? ACTIVATE : PRECHARGE;
  }

  private isReady(bank: number, command: number, cycle: number): boolean {
    return (this.wanted[bank] & (1 << command)) !== 0 && this.timing.readyCycle(bank, command) <= cycle;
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
    this.nextCycle = Infinity;
    this.choose(0, this.busyCount);
  }

  /** Looks among some of the busy banks for a command that goes before the one that is planned. */
  private choose(from: number, to: number): void {
    const { busy, wanted, lastBank } = this;
    const { bankReady, groupReady, rankReady, groupRows, rankRows } = this.timing;
    const count = busy.length;
    let { nextCycle, nextBank, nextTurn } = this;
    for (let place = from; place < to; place++) {
      const bank = busy[place];
      // Without branches, because most banks wait for the same bus and ties cannot be predicted.
      const turn = bank - lastBank - 1 + (((bank - lastBank - 1) >> 31) & count);
      for (let rest = wanted[bank]; rest !== 0; rest &= rest - 1) {
        const command = 31 - Math.clz32(rest & -rest);
        const shared = later(groupReady[groupRows[bank] + command], rankReady[rankRows[bank] + command]);
        const cycle = later(bankReady[bank * COMMANDS + command], shared);
        if ((cycle - nextCycle) * count + turn > nextTurn) continue;
        nextCycle = cycle;
        nextBank = bank;
        nextTurn = turn;
      }
    }
    this.nextCycle = nextCycle;
    this.nextBank = nextBank;
    this.nextTurn = nextTurn;
  }
}
