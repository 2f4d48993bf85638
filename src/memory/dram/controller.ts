import { Fifo } from '../../engine/fifo.ts';
import type { MemoryStats } from '../memory.ts';
import { Banks } from './banks.ts';
import { removeAt, type Burst } from './burst.ts';
import type { Device } from './device.ts';

/**
 * One channel, on the DRAM's clock. Bursts enter a read queue or a write queue in order, and move on to their banks
 * one a cycle. Only cycles in which something happens are visited.
 */
export class Controller {
  /** When the data of the last write ended. */
  lastWriteCycle = 0;
  private readonly banks: Banks;
  private readonly arrivals = new Fifo<Burst>();
  private arrivingWrites = 0;
  private readonly reads: Burst[] = [];
  private readonly writes: Burst[] = [];
  private writesAtBanks = 0;
  private batchLeft = 0;
  /** False from when a burst could not move on, until that may have changed. */
  private mayMove = false;
  /** The first cycle that has not been visited. */
  private cycle = 0;
  private refreshes = 0;
  private refreshCycle: number;

  constructor(
    private readonly device: Device,
    stats: MemoryStats,
  ) {
    this.banks = new Banks(device, stats);
    this.refreshCycle = this.cycleOfRefresh(1);
  }

  /** The next cycle in which something other than a refresh happens. It is Infinity if there is no work. */
  get dueCycle(): number {
    if (this.mayMove) return this.cycle;
    const entryCycle = this.mayEnter() ? Math.max(this.cycle, this.arrivals.at(0).arrivalCycle) : Infinity;
    return Math.min(entryCycle, this.banks.nextCycle);
  }

  /** Whether a burst would find room in its queue, behind those that have arrived already. */
  hasRoom(isWrite: boolean): boolean {
    return isWrite
      ? this.writes.length + this.arrivingWrites < this.device.writeQueue
      : this.reads.length + this.arrivals.length - this.arrivingWrites < this.device.readQueue;
  }

  add(burst: Burst): void {
    this.arrivals.push(burst);
    if (burst.isWrite) this.arrivingWrites++;
  }

  /** Does the work of `cycle`, which must be `dueCycle`. */
  visit(cycle: number): void {
    const { banks, arrivals } = this;
    if (this.refreshCycle <= cycle) this.refreshUpTo(cycle);
    while (this.mayEnter() && arrivals.at(0).arrivalCycle <= cycle) this.enter(arrivals.take(), cycle);
    while (banks.nextCycle === cycle) {
      const burst = banks.issue();
      if (burst) this.finish(burst, cycle);
    }
    if (this.mayMove) this.mayMove = this.move(cycle);
    this.cycle = cycle + 1;
  }

  private mayEnter(): boolean {
    if (this.arrivals.length === 0) return false;
    return this.arrivals.at(0).isWrite
      ? this.writes.length < this.device.writeQueue
      : this.reads.length < this.device.readQueue;
  }

  /** A write is done once it is queued. A block that is waiting already needs no second access. */
  private enter(burst: Burst, cycle: number): void {
    const isWritten = this.writes.length + this.writesAtBanks > 0 && this.find(burst, true) !== undefined;
    if (burst.isWrite) this.arrivingWrites--;
    if (burst.isWrite || isWritten) burst.client.finishBurst(cycle + 1);
    if (isWritten) return;
    const earlier = burst.isWrite ? undefined : this.find(burst, false);
    if (earlier) {
      burst.sharer = earlier.sharer;
      earlier.sharer = burst;
      return;
    }
    (burst.isWrite ? this.writes : this.reads).push(burst);
    this.mayMove = true;
  }

  private find({ block, bank }: Burst, isWrite: boolean): Burst | undefined {
    return (
      findIn(this.banks.queues[bank], block, isWrite) ??
      findIn(isWrite ? this.writes : this.reads, block, isWrite)
    );
  }

  private finish(burst: Burst, cycle: number): void {
    const { CL, CWL, tBurst } = this.device;
    this.mayMove = true;
    if (burst.isWrite) {
      this.writesAtBanks--;
      this.lastWriteCycle = cycle + CWL + tBurst;
      return;
    }
    for (let read: Burst | undefined = burst; read; read = read.sharer)
      read.client.finishBurst(cycle + CL + tBurst);
  }

  /** Moves the oldest burst whose bank has room, and tells whether another may follow. */
  private move(cycle: number): boolean {
    const { banks, reads, writes, device } = this;
    if (this.batchLeft === 0 && this.isBatchDue()) this.batchLeft = writes.length;
    const queue = this.batchLeft > 0 ? writes : reads;
    for (let place = 0; place < queue.length; place++) {
      if (banks.queues[queue[place].bank].length >= device.bankQueue) continue;
      banks.add(removeAt(queue, place), cycle);
      if (queue === writes) {
        this.batchLeft--;
        this.writesAtBanks++;
      }
      return this.batchLeft > 0 || reads.length > 0 || this.isBatchDue();
    }
    return false;
  }

  private isBatchDue(): boolean {
    const { length } = this.writes;
    return length >= this.device.writeQueue || (length >= this.device.writeBatch && this.banks.isIdle);
  }

  /** Ranks take turns. A refresh only ever delays commands, so it can be caught up on when one is due. */
  private refreshUpTo(cycle: number): void {
    const { ranks, tREFI } = this.device;
    // Of the refreshes in a long idle time, only the last ones leave a trace.
    this.refreshes += Math.max(0, Math.floor((cycle - this.refreshCycle) / tREFI) - 2) * ranks;
    while ((this.refreshCycle = this.cycleOfRefresh(this.refreshes + 1)) <= cycle)
      this.banks.refresh(this.refreshes++ % ranks, this.refreshCycle, cycle);
  }

  private cycleOfRefresh(count: number): number {
    return Math.floor((count * this.device.tREFI) / this.device.ranks);
  }
}

function findIn(queue: readonly Burst[], block: number, isWrite: boolean): Burst | undefined {
  for (let at = 0; at < queue.length; at++)
    if (queue[at].block === block && queue[at].isWrite === isWrite) return queue[at];
  return undefined;
}
