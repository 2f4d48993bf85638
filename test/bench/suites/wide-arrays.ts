import { DATA, dataPath } from '../../support/data.ts';
import { reportOf } from '../../support/simulate.ts';
import { target, timed } from '../measure.ts';

/** The designs of 16,384 multipliers on wiki-Vote squared, with compiling, values and the check. */
export function wideArrays() {
  if (!DATA) return console.log('Skipped: WEIR_DATA is not set.');
  const matrix = dataPath('matrices', 'wiki-Vote.txt.gz');
  for (const program of ['sparse/trapezoid', 'sparse/hit']) {
    const { result, seconds } = timed(() => reportOf(program, { inputs: { A: matrix, B: matrix } }));
    const millions = result.multiplies / seconds / 1e6;
    target(program, `${millions.toFixed(2)} million multiplies a second`, '1 million', millions >= 1);
  }
}
