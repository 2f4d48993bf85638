import { runJob } from '../child/run.ts';
import { timed } from '../measure.ts';
import { withFile, type Row } from './row.ts';

const MAPS = 10;
const TOKENS = 10_000_000;

/** Simulates a counter, a row of Maps and a sum. */
export function runMaps(maps: number, tokens: number) {
  const text = `
    memory ideal = MainMemory()
    output total: index[1] in ideal
    graph main {
      var stream = Range(1) |> Count(_ => ${tokens}) |> Map(((_, i)) => i + 1)
      for _ in 1..${maps} { stream = stream |> Map(x => x + 1) }
      stream |> Accum((sum, x) => sum + x) |> Map(sum => (0, sum)) |> Store(total)
    }`;
  return withFile('maps.weir', text, (program) => runJob({ program }));
}

/** The same by hand: each stage has a clock, and each stream two slots and a latency of one cycle. */
function handWritten(tokens: number) {
  const stages = MAPS + 2;
  const clocks = new Float64Array(stages);
  const freed = new Float64Array(2 * (stages + 1));
  let sum = 0;
  for (let token = 0; token < tokens; token++) {
    let value = token;
    let arrival = 1;
    for (let stage = 0; stage < stages; stage++) {
      const slot = 2 * stage + (token & 1);
      let cycle = clocks[stage];
      if (arrival > cycle) cycle = arrival;
      if (freed[slot + 2] > cycle) cycle = freed[slot + 2];
      clocks[stage] = freed[slot] = arrival = cycle + 1;
      if (stage > 0 && stage <= MAPS) value += 1;
    }
    sum += value;
  }
  return { sum, cycle: clocks[stages - 1] };
}

export function tenMaps(): Row[] {
  const { result, seconds } = timed(() => handWritten(TOKENS));
  const { report, simulationSeconds } = runMaps(MAPS, TOKENS);
  // The sum then takes a cycle to the last Map, one to Store, and is done in the next.
  if (report.outputs.total.sum !== result.sum || report.cycles !== result.cycle + 2)
    throw new Error(`the hand-written loop ends at ${result.cycle}, and Weir at ${report.cycles}`);
  const nanoseconds = (time: number) => ((time * 1e9) / TOKENS).toFixed(0);
  const ratio = simulationSeconds / seconds;
  return [
    {
      work: 'Ten Maps in a row, on scalar tokens',
      target: '2 times a hand-written loop',
      figure: `${ratio.toFixed(1)} times (${nanoseconds(simulationSeconds)} ns a token against ${nanoseconds(seconds)})`,
      isMet: ratio <= 2,
    },
  ];
}
