import { fail } from '../diagnostics/diagnostic.ts';
import { ELEMENT_TYPES, type ElementName } from './element-type.ts';
import { EntryList } from './entry-list.ts';
import { checkTensorSize, matrixSize, showShape, zeros, type Tensor } from './tensor.ts';

export const GENERATOR_KINDS = ['random', 'rmat'] as const;

export interface GeneratorSpec {
  readonly kind: (typeof GENERATOR_KINDS)[number];
  readonly shape: readonly number[];
  readonly density: number;
  readonly seed: number;
  /** The largest magnitude. By default 1 for real types and 4 for integers. */
  readonly scale?: number;
}

/** Above this many elements, `random` jumps from one nonzero to the next and does not draw for each. */
const MOST_ELEMENTS_DRAWN = 2 ** 26;

/** The share of R-MAT's entries that go to each quarter, as in Graph500. */
const QUARTER_SHARES = [0.57, 0.19, 0.19, 0.05];

/** Uniform numbers in [0, 1) from the linear congruential rule of Numerical Recipes. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return (state >>> 0) / 2 ** 32;
  };
}

export function describeGenerator({ kind, shape, density, seed }: GeneratorSpec): string {
  return `${kind}:${shape.join('x')}:density=${density}:seed=${seed}`;
}

/** The same spec always gives the same pattern, whatever the element type. No generated value is zero. */
export function generate(spec: GeneratorSpec, element: ElementName): Tensor {
  const [rows, cols] = matrixSize(spec.shape);
  if (!(spec.density >= 0 && spec.density <= 1)) {
    fail('bad-setting', `a density of ${spec.density} is impossible for ${showShape(spec.shape)}`, {
      help: 'A density is the share of nonzeros, from 0 to 1.',
    });
  }
  checkTensorSize(spec.shape, Math.round(rows * cols * spec.density));
  const nextValue = valueSource(spec, element);
  if (spec.density === 1) {
    const dense = zeros(spec.shape);
    for (let at = 0; at < dense.values.length; at++) dense.values[at] = nextValue();
    return dense;
  }
  // With a margin for chance, so that the list seldom has to grow.
  const entries = new EntryList(Math.ceil(rows * cols * spec.density * 1.02) + 256);
  const place = spec.kind === 'rmat' ? placeRecursively : placeUniformly;
  place(rows, cols, spec.density, seededRandom(spec.seed), (row, col) => entries.push(row, col, nextValue()));
  return entries.compress(spec.shape);
}

function valueSource({ seed, scale }: GeneratorSpec, element: ElementName): () => number {
  const { isInteger, lowest, highest, round } = ELEMENT_TYPES[element];
  const random = seededRandom(Math.imul(seed + 1, 0x9e3779b1));
  const largest = Math.min(scale ?? (isInteger ? 4 : 1), highest);
  const isSigned = lowest < 0 && element !== 'index';
  return () => {
    const magnitude = isInteger
      ? 1 + Math.floor(random() * largest)
      : round(largest * (0.25 + 0.75 * random()));
    return isSigned && random() < 0.5 ? -magnitude : magnitude;
  };
}

type Visit = (row: number, col: number) => void;

function placeUniformly(
  rows: number,
  cols: number,
  density: number,
  random: () => number,
  visit: Visit,
): void {
  if (density === 0) return;
  if (rows * cols <= MOST_ELEMENTS_DRAWN) {
    for (let row = 0; row < rows; row++)
      for (let col = 0; col < cols; col++) if (random() < density) visit(row, col);
    return;
  }
  const gap = (): number => Math.floor(Math.log1p(-random()) / Math.log1p(-density));
  for (let at = gap(); at < rows * cols; at += 1 + gap()) visit(Math.floor(at / cols), at % cols);
}

/** Deals an exact number of entries down a quadtree, so that it ends at any density and repeats no entry. */
function placeRecursively(
  rows: number,
  cols: number,
  density: number,
  random: () => number,
  visit: Visit,
): void {
  const deal = (top: number, left: number, height: number, width: number, count: number): void => {
    if (count === 0) return;
    if (height * width === 1) return visit(top, left);
    const [upper, near] = [Math.ceil(height / 2), Math.ceil(width / 2)];
    const heights = [upper, upper, height - upper, height - upper];
    const widths = [near, width - near, near, width - near];
    const counts = [0, 0, 0, 0];
    for (let dealt = 0; dealt < count;) {
      let quarter = 0;
      for (let draw = random(); quarter < 3 && draw >= QUARTER_SHARES[quarter];)
        draw -= QUARTER_SHARES[quarter++];
      if (counts[quarter] === heights[quarter] * widths[quarter]) continue;
      counts[quarter]++;
      dealt++;
    }
    counts.forEach((share, quarter) =>
      deal(
        top + (quarter >> 1) * upper,
        left + (quarter & 1) * near,
        heights[quarter],
        widths[quarter],
        share,
      ),
    );
  };
  deal(0, 0, rows, cols, Math.round(rows * cols * density));
}
