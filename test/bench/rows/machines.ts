import { execFileSync } from 'node:child_process';
import { accessPattern, withTrace } from '../../support/address-trace.ts';
import { PLAIN_ENVIRONMENT, quickestJob, runJob, runWeir } from '../child/run.ts';
import { withFile, type Row } from './row.ts';

/** Sums 1 MiB again and again, which misses in both caches, with a branch that depends on the data. */
const HOST_LOOP = `
  use "machines/boom.weir"
  input x: i32[262144] in l1 = random(262144)
  output total: i32[1] in l1
  host {
    var sum = x[0]
    for _ in 0..12 {
      for i in 0..262144 {
        let value = x[i]
        if value > -4 { sum += value }
      }
    }
    total[0] = sum
  }`;

export function boom(): Row[] {
  const { report, simulationSeconds } = withFile('loop.weir', HOST_LOOP, (program) =>
    quickestJob({ program }),
  );
  const millions = report.cpu.instructions / simulationSeconds / 1e6;
  return [
    {
      work: 'BOOM core with caches',
      target: '10 million instructions a second',
      figure: `${millions.toFixed(1)} million`,
      isMet: millions >= 10,
    },
  ];
}

const REQUESTS = 1_000_000;
const DRAM_CASES = [
  ['ddr3-1600', 'seq_mix', 0],
  ['ddr4-3200', 'seq_read', 0],
  ['ddr4-3200', 'random', 0],
  ['ddr4-2400', 'random', 50],
  ['hbm2', 'stride_256', 0],
  ['hbm2', 'random', 0],
] as const;

/** `machines/dram` on traces like those of the validation. The time includes reading the trace file. */
export function dram(): Row[] {
  const times = DRAM_CASES.map(([device, pattern, interval]) =>
    withTrace(
      accessPattern(pattern, REQUESTS, interval),
      ({ path }) => runJob({ program: 'machines/dram', params: { device }, trace: path }).simulationSeconds,
    ),
  );
  const [mean, slowest, fastest] = [
    times.reduce((sum, seconds) => sum + seconds) / times.length,
    Math.max(...times),
    Math.min(...times),
  ].map((seconds) => REQUESTS / seconds / 1e6);
  return [
    {
      work: '`machines/dram`, six traces on four devices',
      target: '1 million requests a second',
      figure: `${mean.toFixed(2)} million (${slowest.toFixed(2)} to ${fastest.toFixed(2)})`,
      isMet: mean >= 1,
      peer: 'DRAMsim3 131,000, recorded',
    },
  ];
}

/** With no probe, which would start the module loader and so flatter the ratio. */
function emptyNode() {
  const script = 'require("fs").writeSync(1, JSON.stringify(process.cpuUsage()))';
  const { user, system } = JSON.parse(
    execFileSync(process.execPath, ['-e', script], { encoding: 'utf8', env: PLAIN_ENVIRONMENT }),
  );
  return { seconds: (user + system) / 1e6 };
}

export function lint(): Row[] {
  const [linting, bare] = [() => runWeir('lint', 'sparse/gustavson'), emptyNode].map((run) =>
    Math.min(...Array.from({ length: 5 }, () => run().seconds)),
  );
  return [
    {
      work: '`weir lint sparse/gustavson`',
      target: '6 times `node -e 0`',
      figure: `${(linting / bare).toFixed(1)} times (${linting.toFixed(2)} s against ${bare.toFixed(3)} s)`,
      isMet: linting <= 6 * bare,
    },
  ];
}
