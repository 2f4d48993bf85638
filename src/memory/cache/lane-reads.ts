import { PENDING } from '../memory.ts';
import type { Transfer } from '../transfer.ts';
import { SetAssociativeCache } from './set-associative.ts';

/**
 * The optimisation `lane-reads`. Most lanes of a vector hit a line that is already there, and all of those have the
 * same answer, so they are counted together. Every other lane takes the ordinary way, in its turn.
 */
export class LaneReadingCache extends SetAssociativeCache {
  readEach(transfer: Transfer, addresses: Float64Array, count: number, sizeBytes: number): void {
    const { replacement, readyCycles, lineBytes, ports, stats } = this;
    const { lines, guesses, guessMask } = this.tags;
    const linesPerByte = 1 / lineBytes;
    const { cycle } = transfer;
    let hits = 0;
    let waitedCycles = 0;
    let lastStartCycle = cycle;
    this.checkOrder(cycle);
    for (let lane = 0; lane < count; lane++) {
      const address = addresses[lane];
      const line = Math.floor(address * linesPerByte);
      const frame = guesses[line & guessMask];
      const offset = address - line * lineBytes;
      const isPlainHit = lines[frame] === line && offset >= 0 && offset + sizeBytes <= lineBytes;
      if (!isPlainHit || readyCycles[frame] === PENDING || readyCycles[frame] > cycle) {
        transfer.access(this, address, sizeBytes, false);
        continue;
      }
      hits++;
      replacement.onHit(frame, transfer);
      if (ports === undefined) continue;
      const startCycle = ports.reserve(line % ports.bankCount, cycle);
      waitedCycles += startCycle - cycle;
      if (startCycle > lastStartCycle) lastStartCycle = startCycle;
    }
    if (hits === 0) return;
    const doneCycle = lastStartCycle + this.latencyCycles;
    stats.hits += hits;
    stats.reads += hits;
    stats.readBytes[transfer.owner] += hits * sizeBytes;
    stats.readLatencyCycles += hits * this.latencyCycles + waitedCycles;
    if (doneCycle > stats.lastCycle) stats.lastCycle = doneCycle;
    transfer.note(lastStartCycle, doneCycle);
  }
}
