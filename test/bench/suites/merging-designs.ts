import { DATA } from '../../support/data.ts';
import { squareOf } from '../../support/matrices.ts';
import { reportOf } from '../../support/simulate.ts';
import { bareProduct } from '../bare-product.ts';
import { bestSeconds, target, timed } from '../measure.ts';

/** Flexagon, SpArch and SPADA on wiki-Vote squared, with values and the check. */
export function mergingDesigns() {
  if (!DATA) return console.log('skipped: set WEIR_DATA');
  const inputs = squareOf('wiki-Vote.txt.gz');
  const bareSeconds = bestSeconds(3, bareProduct(inputs.A, inputs.B));
  for (const program of ['sparse/spada', 'sparse/sparch', 'sparse/flexagon']) {
    const { result, seconds } = timed(() => reportOf(program, { inputs }));
    const millions = result.multiplies / seconds / 1e6;
    const figure = `${millions.toFixed(2)} million multiplies a second, ${(seconds / bareSeconds).toFixed(0)} times the bare product`;
    target(`${program} on wiki-Vote`, figure, '1 million', millions >= 1);
  }
}
