import { DATA, dataPath } from '../../support/data.ts';
import { geomean, multiplyOn, random, type Report } from '../../support/designs-at-scale.ts';
import { compare, finding } from '../compare.ts';

const onHit = multiplyOn('sparse/hit');
const onTrapezoid = multiplyOn('sparse/trapezoid');
const percent = (share: number) => `${(100 * share).toFixed(2)}%`;

/** The layers of Table I, with random nonzeros. K is cut to 512 at most, to keep the runs short. */
const LAYERS = [
  { name: 'ResNet50 14 x 14', M: 196, K: 512, N: 256, a: 0.46, b: 0.37 },
  { name: 'ResNet50 28 x 28', M: 784, K: 512, N: 128, a: 0.65, b: 0.52 },
  { name: 'VGG16', M: 784, K: 512, N: 512, a: 0.23, b: 0.38 },
];

/** Section VI-B. A broadcast of unlimited depth lets each Row go at its own pace. */
function synchronisation(isQuick: boolean) {
  const speedups = (isQuick ? [{ ...LAYERS[0], name: 'A quarter of a layer', K: 128 }] : LAYERS).map(
    (layer) => {
      const [A, B] = [random(layer.M, layer.K, layer.a), random(layer.K, layer.N, layer.b)];
      const { cycles } = onHit(A, B);
      const cost = cycles / onHit(A, B, { broadcast_depth: 'unlimited' }).cycles - 1;
      finding(`${layer.name}: sharing the stream of B costs ${percent(cost)} (at most 12%)`, cost <= 0.12);
      return { label: layer.name, weir: onTrapezoid(A, B).cycles / cycles, reference: 2.1 };
    },
  );
  compare('MSparse, speedup over Trapezoid', speedups);
}

/** The share of the accumulators' cycles that went on full bins and spills. */
function stallShare({ nodes, cycles }: Report) {
  const accumulators = nodes.filter(({ operator }) => operator === 'ScatterAccum');
  return accumulators.reduce((sum, node) => sum + node.memoryWaitCycles, 0) / accumulators.length / cycles;
}

/** Sections IV-A and VI-B, on M times its transpose. */
function highlySparse(isQuick: boolean) {
  const real = ['p2p-Gnutella31.txt.gz:compact', 'ca-CondMat.txt.gz:compact', 'ca-GrQc.mtx'];
  const cases =
    DATA && !isQuick
      ? real.map((name) => ({
          name,
          A: dataPath('matrices', name),
          B: `${dataPath('matrices', name)}:transpose`,
        }))
      : [{ name: 'Random', A: random(1024, 1024, 0.008), B: random(1024, 1024, 0.008) }];
  const speedups = cases.map(({ name, A, B }) => {
    const report = onHit(A, B);
    const saved = 1 - onHit(A, B, { router_scale: 2 }).cycles / report.cycles;
    const stalls = stallShare(report);
    finding(`${name}: twice the router buffers save ${percent(saved)} (10% at most)`, saved <= 0.1);
    finding(`${name}: the accumulators stall for ${percent(stalls)} (under 1%)`, stalls < 0.01);
    const baseline = onTrapezoid(A, B).cycles;
    console.log(`        ${name}: ${report.cycles} cycles, and ${baseline} on Trapezoid`);
    return baseline / report.cycles;
  });
  const mean = geomean(speedups);
  finding(`HS x HS is ${mean.toFixed(2)}x as fast as on Trapezoid (3.46x)`, Math.abs(mean / 3.46 - 1) < 0.25);
}

export function hit(isQuick: boolean) {
  synchronisation(isQuick);
  highlySparse(isQuick);
}
