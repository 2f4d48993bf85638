import { reportOf } from '../../support/simulate.ts';
import { compare } from '../compare.ts';
import { referenceFigures } from '../figures.ts';

const MOST_QUICK_PRODUCTS = 5e7;
/** The parameters of `dosa16` were chosen on the layers up to this size. The larger ones test them. */
const MOST_FITTED_PRODUCTS = 1.2e8;

type Figures = Record<string, string>;

export const productsOf = ({ M, N, K }: Figures) => +M * +N * +K;

/** The sources do not record padding. An odd kernel is taken to keep the image's size. */
export function runLayer(row: Figures, changes = {}) {
  const { hardware: config, kind, M, N, K, batch, in_channels, out_channels, out_h, kernel_h, stride } = row;
  if (kind === 'matmul') {
    // The larger product of `lean16` is the only one that is known to have a bias.
    const params = { config, bias: config === 'lean16' && +K === 256, ...changes };
    const inputs = { A: `random:${M}x${K}`, B: `random:${K}x${N}:seed=2` };
    const { cycles } = reportOf('dense/gemmini', { params, inputs, timingOnly: true });
    return { label: `product ${M} x ${N} x ${K}`, weir: cycles, reference: +row.cycles };
  }
  const padding = Math.floor((+kernel_h - 1) / 2);
  const height = +out_h * +stride + +kernel_h - 1 - 2 * padding;
  const shape = {
    batch,
    height,
    channels: in_channels,
    filters: out_channels,
    kernel: kernel_h,
    stride,
    padding,
  };
  const { cycles } = reportOf('conv/gemmini', { params: { config, ...shape, ...changes }, timingOnly: true });
  const label = `${kernel_h}x${kernel_h}/${stride}, ${in_channels} -> ${out_channels}, ${out_h} x ${out_h}`;
  return { label, weir: cycles, reference: +row.cycles };
}

/**
 * Cycles of Gemmini's RTL on FireSim, published by others: `lean16` by OpenASDx (`lorikjashari/OpenASDx` at
 * db759400fad2 and 091499632363), and `dosa16` by DOSA (Hong et al.; `ucb-bar/dosa` at a7a3239382e1, BSD 2-Clause).
 */
export function gemmini(isQuick: boolean) {
  const figures = referenceFigures('gemmini');
  const lean = (kind: string) =>
    figures.filter((row) => row.hardware === 'lean16' && row.kind === kind).map((row) => runLayer(row));
  compare('lean16: products', lean('matmul'), { each: 0.1 });
  compare('lean16: convolution', lean('conv'));

  const layers = figures
    .filter((row) => row.hardware === 'dosa16' && (!isQuick || productsOf(row) <= MOST_QUICK_PRODUCTS))
    .map((row) => ({ ...runLayer(row), isFitted: productsOf(row) <= MOST_FITTED_PRODUCTS }));
  compare('dosa16', layers, { mean: 0.2 });
  if (!isQuick)
    compare(
      'dosa16: the layers that no parameter was chosen on',
      layers.filter(({ isFitted }) => !isFitted),
    );
}
