import { accessPattern, replayOn, withTrace } from '../../support/address-trace.ts';
import { bestSeconds, target } from '../measure.ts';

const REQUESTS = 300_000;
const CASES = [
  ['ddr3-1600', 'seq_mix', 0],
  ['ddr4-3200', 'seq_read', 0],
  ['ddr4-3200', 'random', 0],
  ['ddr4-2400', 'random', 50],
  ['hbm2', 'stride_256', 0],
  ['hbm2', 'random', 0],
] as const;

/** `machines/dram` on traces like those of the validation. The time includes reading the trace file. */
export function dram() {
  let totalSeconds = 0;
  for (const [device, pattern, interval] of CASES) {
    const seconds = withTrace(accessPattern(pattern, REQUESTS, interval), (trace) =>
      bestSeconds(3, () => replayOn(device, trace)),
    );
    totalSeconds += seconds;
    const load = interval === 0 ? 'saturated' : 'light load';
    console.log(
      `${device} ${pattern}, ${load}: ${(REQUESTS / seconds / 1e6).toFixed(2)} million requests a second`,
    );
  }
  const millions = (CASES.length * REQUESTS) / totalSeconds / 1e6;
  target(
    'machines/dram, all cases',
    `${millions.toFixed(2)} million requests a second`,
    '1 million',
    millions >= 1,
  );
}
