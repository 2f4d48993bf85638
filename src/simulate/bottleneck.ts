import type { WallReport } from '../cpu/wall.ts';
import type { NodeTimes } from '../engine/actor.ts';

interface Candidate extends NodeTimes {
  readonly name: string;
  readonly operator: string;
  readonly file: string;
  readonly line: number;
  readonly memoryWaitCycles: number;
}

/** Below this share of the run, even the busiest node is not what holds it up. */
const SIGNIFICANT_SHARE = 0.4;

export function percent(part: number, whole: number): string {
  return `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`;
}

/** One sentence on what limited a run, from where its nodes spent their time. */
export function explainLimit(nodes: readonly Candidate[], cycles: number, wall?: WallReport): string {
  if (wall && wall.acceleratorWaitCycles >= SIGNIFICANT_SHARE * cycles)
    return `The host: the accelerator waited for the CPU for ${percent(wall.acceleratorWaitCycles, cycles)} of the run.`;
  // A core that keeps its accelerator fed may be busy all the time, and still limit nothing.
  const candidates = wall ? nodes.filter(({ operator }) => operator !== 'Core') : nodes;
  const busiest = candidates.reduce<Candidate | undefined>(
    (best, node) => (best && best.busyCycles >= node.busyCycles ? best : node),
    undefined,
  );
  if (!busiest || busiest.busyCycles === 0) return 'Nothing: no node had any work.';
  const { name, file, line, operator, busyCycles, memoryWaitCycles } = busiest;
  const isMemory = memoryWaitCycles > busyCycles / 2;
  const subject = operator === 'Core' ? 'the CPU' : `${name} (${file}:${line})`;
  const share = `${percent(isMemory ? memoryWaitCycles : busyCycles, cycles)} of the run`;
  const fact = isMemory ? `${subject} waited for memory for ${share}` : `${subject} was busy for ${share}`;
  if (busyCycles < SIGNIFICANT_SHARE * cycles)
    return `Latency: the nodes mostly waited for each other. At most, ${fact}.`;
  return `${isMemory ? 'Memory' : operator === 'Core' ? 'The host' : 'The rate of one node'}: ${fact}.`;
}
