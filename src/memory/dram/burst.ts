import type { Device } from './device.ts';

/** Whoever waits for a burst. */
export interface BurstClient {
  /** `cycle` is on the DRAM's clock. */
  finishBurst(cycle: number): void;
}

/** What one read or write command moves. */
export interface Burst {
  /** The address, counted in bursts. */
  readonly block: number;
  readonly channel: number;
  /** Within the channel, counted through the banks of a group, then the groups, then the ranks. */
  readonly bank: number;
  readonly row: number;
  readonly isWrite: boolean;
  readonly arrivalCycle: number;
  readonly client: BurstClient;
  /** A list of later reads of the same block, which this one answers too. */
  sharer: Burst | undefined;
}

/** Channels take `interleave` bytes in turn. In a channel, rows go round the banks, and then round the ranks. */
export class AddressMap {
  private readonly stripeBlocks: number;
  private readonly rowBlocks: number;
  private readonly channels: number;
  /** The bank of each of a channel's consecutive rows. */
  private readonly bankOrder: Int32Array;

  constructor({ channels, ranks, groups, banks, row, burst, interleave = row, nextRow }: Device) {
    this.stripeBlocks = interleave / burst;
    this.rowBlocks = row / burst;
    this.channels = channels;
    this.bankOrder = Int32Array.from({ length: ranks * groups * banks }, (_, turn) => {
      const inRank = turn % (groups * banks);
      return nextRow === 'bank'
        ? turn
        : turn - inRank + (inRank % groups) * banks + Math.floor(inRank / groups);
    });
  }

  channelOf(block: number): number {
    const stripe = Math.floor(block / this.stripeBlocks);
    return (stripe - Math.floor(stripe / this.channels) * this.channels) | 0;
  }

  locate(block: number, isWrite: boolean, arrivalCycle: number, client: BurstClient): Burst {
    const { stripeBlocks, bankOrder } = this;
    const stripe = Math.floor(block / stripeBlocks);
    const inChannel = block - (stripe - Math.floor(stripe / this.channels)) * stripeBlocks;
    const turn = Math.floor(inChannel / this.rowBlocks);
    const row = Math.floor(turn / bankOrder.length);
    const bank = bankOrder[turn - row * bankOrder.length];
    return {
      block,
      channel: this.channelOf(block),
      bank,
      row,
      isWrite,
      arrivalCycle,
      client,
      sharer: undefined,
    };
  }
}

/** Quicker than `splice` on short queues, which allocates its result. */
export function removeAt(queue: Burst[], place: number): Burst {
  const burst = queue[place];
  for (let at = place + 1; at < queue.length; at++) queue[at - 1] = queue[at];
  queue.pop();
  return burst;
}
