import { plural } from '../../diagnostics/suggest.ts';
import { percent } from '../../simulate/bottleneck.ts';
import { showCount } from '../format.ts';
import { barChart } from '../page/bars.ts';
import type { Content } from '../page/markup.ts';
import { section } from '../page/page.ts';
import { plot } from '../page/plot.ts';
import { cycleAxis, stateCycles, stepPoints, type Run } from './run.ts';

const TITLE = 'CPU against accelerator';

const CPU_STATES = [
  { name: 'running', colour: 'busy' },
  { name: 'waiting for the accelerator to finish', colour: 'starved' },
  { name: 'held by a full queue', colour: 'blocked' },
  { name: 'done', colour: 'idle' },
];
const QUEUE_STATES = [
  { name: 'holds an instruction', colour: 'busy' },
  { name: 'empty', colour: 'idle' },
];

export function processorSection(run: Run): Content {
  const { system, report, profile } = run;
  const { cycles, cpu } = report;
  const core = report.nodes.find(({ name }) => system.graph.getNodeAttribute(name, 'kind') === 'cpu');
  if (!core || cpu.instructions === 0) return [];
  const show = (part: number): string => percent(part, cycles);
  const queues = profile.queues.map(({ name, occupiedCycles }) => {
    const occupied = Math.min(occupiedCycles, cycles);
    return { label: name, values: [occupied, cycles - occupied], note: `${show(occupied)} in use` };
  });
  const series = profile.queues.map(({ name, depth, held }) => ({
    name: depth === Infinity ? name : `${name}, at most ${depth}`,
    style: 'steps' as const,
    points: stepPoints(held.rates(cycles)),
  }));
  return section(
    TITLE,
    `The CPU ran ${plural(cpu.instructions, 'instruction')}, ${showCount(cpu.matrixInstructions)} of them for the accelerator. Bars are shares of all cycles, and the plot gives the mean number of instructions in each of the accelerator's queues.`,
    barChart({
      series: CPU_STATES,
      bars: [{ label: 'CPU', values: stateCycles(core), note: `${show(core.busyCycles)} running` }],
      show,
    }),
    queues.length > 0 && [
      barChart({ series: QUEUE_STATES, bars: queues, show }),
      plot({ title: TITLE, x: cycleAxis(run), y: { label: 'instructions' }, series, height: 140 }),
    ],
  );
}
