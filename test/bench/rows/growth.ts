import { runJob } from '../child/run.ts';
import { runMaps } from './maps.ts';
import { randomProduct, withFile, type Row } from './row.ts';

type Run = ReturnType<typeof runJob>;

/** `scale` is 1 and then 10. */
function growth(
  what: string,
  run: (scale: number) => Run,
  workOf: (run: Run, scale: number) => number,
  most = 1.5,
): Row[] {
  const [small, large] = [1, 10].map((scale) => {
    const result = run(scale);
    return { ...result, unitSeconds: result.simulationSeconds / workOf(result, scale) };
  });
  const ratio = large.unitSeconds / small.unitSeconds;
  const memory = `${small.megabytes.toFixed(0)} to ${large.megabytes.toFixed(0)} MB`;
  return [
    {
      work: `Ten times ${what}`,
      target: `${most} times the time a unit of work`,
      figure: `${ratio.toFixed(2)} times; ${memory}`,
      isMet: ratio <= most,
    },
  ];
}

const multiplies = ({ report }: Run) => report.multiplies;

export function growNonzeros() {
  const run = (scale: number) =>
    runJob({
      program: 'sparse/gustavson',
      inputs: randomProduct(256 * scale, 512, 1024 * scale, 0.1 / scale, 0.2),
    });
  return growth('the nonzeros of A and B (0.13 to 1.3 million)', run, multiplies);
}

export function growTrace() {
  const turn = (at: number) =>
    `load 0x0 r2 r1 - 0x${(0x80000000 + 16 * at).toString(16)} 8\nalu 0x4 r3 r3 r2\nalu 0x8 r1 r1 -\nbranch 0xc - r1 - taken\n`;
  const block = Array.from({ length: 125_000 }, (_, at) => turn(at)).join('');
  const run = (scale: number) =>
    withFile('loop.trace', `weir-trace 1\n${block.repeat(scale)}end\n`, (trace) =>
      runJob({ program: 'machines/l1l2', trace }),
    );
  return growth('the trace (0.5 to 5 million instructions)', run, ({ report }) => report.cpu.instructions);
}

/** Both rows of Maps are too long to be fused. */
export function growNodes() {
  return growth(
    'the nodes (100 to 1,000)',
    (scale) => runMaps(100 * scale, 20_000),
    (_, scale) => scale,
  );
}

/** The tenth that is allowed is the noise of the measurement. */
export function growLatency() {
  const inputs = randomProduct(64, 2916, 576, 0.11, 0.47);
  const run = (scale: number) =>
    runJob({ program: 'sparse/gustavson', params: { memory_latency: `${160 * scale}ns` }, inputs });
  return growth('the DRAM latency (160 to 1,600 ns)', run, multiplies, 1.1);
}
