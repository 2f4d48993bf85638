import type { Bindings } from '../../graph/bindings.ts';
import type { GraphNode } from '../../graph/graph.ts';
import { REQUEST_BYTES } from '../../memory/multi-channel.ts';
import { numberSetting } from '../nodes.ts';

/** A memory as a latency and a rate. */
export interface MemoryRates {
  readonly latencyCycles: number;
  readonly bytesPerCycle: number;
  /** A shorter request costs as much as this. */
  readonly burstBytes: number;
  /** Channels that take consecutive bursts in turn, if addresses decide the channel. */
  readonly channels: number;
  /** What a read loses when it finds its channel in a batch of writes. */
  readonly writeBatchCycles: number;
  readonly assumption?: string;
}

export function memoryRates(name: string, node: GraphNode, bindings: Bindings, clockHz: number): MemoryRates {
  const setting = (key: string, fallback = 0): number => numberSetting(node, key, bindings) ?? fallback;
  const plain = {
    latencyCycles: setting('latency', 1),
    bytesPerCycle: Infinity,
    burstBytes: 1,
    channels: 1,
    writeBatchCycles: 0,
  };
  switch (node.definition) {
    case 'MainMemory':
      return { ...plain, bytesPerCycle: setting('bandwidth') };
    case 'MultiChannelMemory':
      return {
        ...plain,
        bytesPerCycle: (setting('channels') * REQUEST_BYTES) / setting('interval'),
        burstBytes: REQUEST_BYTES,
      };
    case 'Dram': {
      const ratio = setting('clock') / clockHz;
      const awakeShare = 1 - setting('tRFC') / setting('tREFI');
      const turnaround = setting('CL') + 2 * setting('tBurst') + setting('tRTRS') + setting('tWTR_L');
      return {
        channels: setting('channels'),
        // Half of a batch that is half of the write buffer, and turning the bus round twice.
        writeBatchCycles: ((setting('writeQueue') / 4) * setting('tBurst') + turnaround) / ratio,
        latencyCycles: (1 + setting('CL') + setting('tBurst')) / ratio / awakeShare,
        bytesPerCycle: (awakeShare * setting('channels') * setting('burst') * ratio) / setting('tBurst'),
        burstBytes: setting('burst'),
        assumption: `accesses to ${name} find their rows open, and tensors start on the same channel`,
      };
    }
    case 'Cache':
      return { ...plain, assumption: `every access to ${name} hits` };
    case 'Scratchpad':
      return { ...plain, assumption: `accesses to ${name} meet no bank conflict` };
    default:
      return plain;
  }
}
