import { observeActor, observeMemory, observeQueue } from './observe.ts';
import type { System } from './system.ts';
import { TimeSeries } from './time-series.ts';

const BINS = 256;

export interface QueueProfile {
  readonly name: string;
  readonly depth: number;
  /** Instructions in it, summed over cycles. */
  readonly held: TimeSeries;
  heldCycles: number;
  /** Cycles in which it was not empty. */
  occupiedCycles: number;
}

/** How a run went over time. Its size does not depend on the run's length. Copies may share one series. */
export class Profile {
  /** Busy cycles, by the name of the group of nodes. */
  readonly busy = new Map<string, TimeSeries>();
  /** Bytes, by the name of the group of memories. */
  readonly traffic = new Map<string, { readonly read: TimeSeries; readonly written: TimeSeries }>();
  readonly queues: QueueProfile[] = [];

  /** Make it before the run starts. Each group is a list of nodes, and is named after its first. */
  constructor({ network, memories, core }: System, groups: readonly (readonly string[])[]) {
    for (const group of groups) {
      const instances = group.flatMap((name) => memories.instances.get(name) ?? []);
      if (instances.length > 0) {
        const [read, written] = [new TimeSeries(BINS), new TimeSeries(BINS)];
        this.traffic.set(group[0], { read, written });
        for (const { memory } of instances)
          observeMemory(memory, (sizeBytes, isWrite, from, to) =>
            (isWrite ? written : read).add(from, to, sizeBytes),
          );
      } else {
        const busy = new TimeSeries(BINS);
        this.busy.set(group[0], busy);
        for (const name of group)
          observeActor(
            network.node(name).actor,
            (activity, from, to) => activity === 'busy' && busy.add(from, to),
          );
      }
    }
    for (const queue of core?.coprocessor?.queues ?? []) {
      const { name, channel } = queue;
      const profile = {
        name,
        depth: channel.link.depth,
        held: new TimeSeries(BINS),
        heldCycles: 0,
        occupiedCycles: 0,
      };
      let emptyFrom = 0;
      this.queues.push(profile);
      observeQueue(queue, (_, from, to) => {
        profile.held.add(from, to);
        profile.heldCycles += to - from;
        profile.occupiedCycles += to - Math.max(from, emptyFrom);
        emptyFrom = to;
      });
    }
  }
}
