import { arg } from '../graph/definition.ts';
import type { Memory } from './memory.ts';
import type { Transfer } from './transfer.ts';

export const COALESCE = arg.flag('Whether lanes with consecutive addresses make one request.', false);

/** Makes the requests of a token's lanes: one for each or, if it is on, one for each run of addresses. */
export class Coalescer {
  private start = 0;
  private end = 0;

  constructor(
    private readonly memory: Memory,
    private readonly isWrite: boolean,
    private readonly isOn: boolean,
  ) {}

  add(transfer: Transfer, address: number, sizeBytes: number): void {
    if (!this.isOn) return transfer.access(this.memory, address, sizeBytes, this.isWrite);
    if (address !== this.end) {
      this.flush(transfer);
      this.start = address;
    }
    this.end = address + sizeBytes;
  }

  /** Follows the last lane. */
  flush(transfer: Transfer): void {
    if (this.end > this.start) transfer.access(this.memory, this.start, this.end - this.start, this.isWrite);
    this.start = this.end;
  }
}
