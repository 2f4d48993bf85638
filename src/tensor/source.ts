import { fail } from '../diagnostics/diagnostic.ts';
import { readTensor } from './files/read.ts';
import { GENERATOR_KINDS, type GeneratorSpec } from './generate.ts';
import type { Tensor } from './tensor.ts';

/** Where an input's values come from. A generator without a seed takes the input's place in the program. */
export type TensorSource =
  | { readonly kind: 'values'; readonly tensor: Tensor; readonly origin: string }
  | { readonly kind: 'generator'; readonly spec: Omit<GeneratorSpec, 'seed'> & { readonly seed?: number } };

export function sourceShape(source: TensorSource): readonly number[] {
  return source.kind === 'values' ? source.tensor.shape : source.spec.shape;
}

/** Opens the SOURCE of `-i NAME=SOURCE`: a generator such as `random:64x64:density=0.1`, or a file. */
export function openSource(text: string): TensorSource {
  const [word, size, ...options] = text.split(':');
  const kind = GENERATOR_KINDS.find((candidate) => candidate === word);
  if (kind === undefined || size === undefined)
    return { kind: 'values', tensor: readTensor(text), origin: text };

  const refuse = (part: string): never =>
    fail('bad-parameter', `cannot read \`${part}\` in the generator \`${text}\``, {
      help: `Write it as ${kind}:ROWSxCOLS:density=D:seed=S, with D from 0 to 1 and a whole number for S.`,
    });
  if (!/^\d+(x\d+)*$/i.test(size)) refuse(size);
  let density = 1;
  let seed: number | undefined;
  for (const option of options) {
    const [, key, digits] = /^(density|seed)=([\d.e+-]+)$/i.exec(option) ?? refuse(option);
    const value = Number(digits);
    if (key.toLowerCase() === 'seed') seed = Number.isSafeInteger(value) ? value : refuse(option);
    else density = value >= 0 && value <= 1 ? value : refuse(option);
  }
  return { kind: 'generator', spec: { kind, shape: size.split(/x/i).map(Number), density, seed } };
}
