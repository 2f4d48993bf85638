import { reportOf } from '../../support/simulate.ts';
import { timed } from '../measure.ts';

const SIDE = 512;

function plainProduct() {
  const [a, b] = [3, 5].map((step) => Int8Array.from({ length: SIDE * SIDE }, (_, at) => at * step));
  const c = new Int32Array(SIDE * SIDE);
  for (let i = 0; i < SIDE; i++)
    for (let k = 0; k < SIDE; k++)
      for (let j = 0; j < SIDE; j++) c[i * SIDE + j] += a[i * SIDE + k] * b[k * SIDE + j];
  return c;
}

/** A square product on `dense/gemmini`, against three plain loops. A run with values includes its check. */
export function gemmini() {
  const plain = timed(plainProduct).seconds;
  const inputs = { A: `random:${SIDE}x${SIDE}`, B: `random:${SIDE}x${SIDE}:seed=2` };
  for (const [issue, timingOnly] of [
    ['tiles', false],
    ['tiles', true],
    ['loop', true],
  ] as const) {
    const { result, seconds } = timed(() =>
      reportOf('dense/gemmini', { params: { issue }, inputs, timingOnly }),
    );
    const rate = `${(result.cycles / seconds / 1e6).toFixed(2)} million cycles a second`;
    console.log(
      `${issue}, ${timingOnly ? 'timing only' : 'with values'}: ${seconds.toFixed(2)} s, ${(seconds / plain).toFixed(1)} x the plain product, ${rate}`,
    );
  }
}
