import { PENDING } from '../memory.ts';
import type { Transfer } from '../transfer.ts';
import { SetAssociativeCache } from './set-associative.ts';

/**
 * The optimisation `lane-reads`. Most lanes of a vector hit a line that is already there, and those need so little
 * that they are counted together. Every other lane takes the ordinary way, in its turn.
 */
export class LaneReadingCache extends SetAssociativeCache {
  readEach(transfer: Transfer, addresses: Float64Array, count: number, sizeBytes: number): void {
    const { replacement, readyCycles, lineBusyCycles, latencyCycles, lineBytes, ports, stats } = this;
    const { lines, guesses, guessMask } = this.tags;
    const linesPerByte = 1 / lineBytes;
    const { cycle } = transfer;
    let hits = 0;
    let readCycles = 0;
    let lastStartCycle = cycle;
    let lastDoneCycle = cycle;
    this.checkOrder(cycle);
    for (let lane = 0; lane < count; lane++) {
      const address = addresses[lane];
      const line = Math.floor(address * linesPerByte);
      const frame = guesses[line & guessMask];
      const offset = address - line * lineBytes;
      const isPlainHit = lines[frame] === line && offset >= 0 && offset + sizeBytes <= lineBytes;
      if (!isPlainHit || readyCycles[frame] === PENDING) {
        transfer.access(this, address, sizeBytes, false);
        continue;
      }
      hits++;
      replacement.onHit(frame, transfer);
      const startCycle = ports === undefined ? cycle : ports.reserve(line % ports.bankCount, cycle);
      const hitCycle = startCycle + latencyCycles;
      const doneCycle = readyCycles[frame] > hitCycle ? readyCycles[frame] : hitCycle;
      if (lineBusyCycles > 0) readyCycles[frame] = doneCycle + lineBusyCycles;
      readCycles += doneCycle - cycle;
      if (startCycle > lastStartCycle) lastStartCycle = startCycle;
      if (doneCycle > lastDoneCycle) lastDoneCycle = doneCycle;
    }
    if (hits === 0) return;
    stats.hits += hits;
    stats.reads += hits;
    stats.readBytes[transfer.owner] += hits * sizeBytes;
    stats.readLatencyCycles += readCycles;
    if (lastDoneCycle > stats.lastCycle) stats.lastCycle = lastDoneCycle;
    transfer.note(lastStartCycle, lastDoneCycle);
  }
}
