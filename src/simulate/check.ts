import { errorDiagnostic, fail, located, type Diagnostic } from '../diagnostics/diagnostic.ts';
import type { Bindings } from '../graph/bindings.ts';
import { evaluate } from '../graph/evaluate.ts';
import type { Expectation } from '../graph/graph.ts';
import { ProductTensor } from '../graph/primitives/reference.ts';
import { DenseProductRows } from '../tensor/dense-product.ts';
import { ELEMENT_TYPES, type ElementName } from '../tensor/element-type.ts';
import { toSparse } from '../tensor/entry-list.ts';
import type { LiveTensor } from '../tensor/live-tensor.ts';
import { ProductRows } from '../tensor/product.ts';
import {
  matrixSize,
  showShape,
  summarize,
  type DenseTensor,
  type SparseTensor,
  type Tensor,
} from '../tensor/tensor.ts';

/** The expected values, a row at a time. */
interface ExpectedRows {
  /** Prepares a row, and gives the columns in it that may be nonzero. */
  open(row: number): Int32Array;
  value(col: number): number;
  allowance(col: number): number;
}

/** Compares an output with its `expect`, and names the first wrong element. */
export function checkOutput(
  expectation: Expectation,
  actual: Tensor,
  bindings: Bindings,
): Diagnostic | undefined {
  const { tensor: name, span } = expectation;
  const expected = located(span, () => evaluate(expectation.value, bindings) as LiveTensor);
  if (showShape(expected.spec.shape) !== showShape(actual.shape)) {
    fail(
      'shape-mismatch',
      `\`${name}\` is ${showShape(actual.shape)}, but its \`expect\` is ${showShape(expected.spec.shape)}`,
      {
        span,
        help: 'Make the declared shape and the expression agree.',
      },
    );
  }
  const { element } = bindings.tensor(name).spec;
  const tolerance = expectation.tolerance && bindings.number(expectation.tolerance);
  const rows = located(span, () =>
    expected instanceof ProductTensor && expected.rows === expected.left.rows
      ? productRows(expected, element, tolerance)
      : plainRows(toSparse(expected.snapshot()), element, tolerance),
  );
  const wrong = findFirstWrong(toSparse(actual), rows);
  if (!wrong) return undefined;
  const index = coordinatesOf(wrong, actual.shape).join(', ');
  return errorDiagnostic(
    'wrong-output',
    `${name}[${index}] is ${wrong.got}, but ${wrong.wanted} is expected`,
    {
      span,
      help: 'This is the first wrong element. Check the functions and the order of the streams that lead to it.',
    },
  );
}

/** Up to this many terms, every rounding may go the same way. */
const WORST_CASE_TERMS = 1024;

/**
 * A sum of n rounded products, in any order, is off by at most n roundings of the sum of their magnitudes. Narrow
 * real types are taken to accumulate in f32 and to round once at the end. For a long sum of mixed signs that bound
 * exceeds the sum itself, and would pass anything. There, the roundings of the part that cancels add up as a random walk.
 */
function productRows({ left, right }: ProductTensor, element: ElementName, tolerance?: number): ExpectedRows {
  const { epsilon, isInteger } = ELEMENT_TYPES[element];
  const isExact = isInteger && tolerance === undefined;
  const [a, b] = [left.snapshot(), right.snapshot()];
  if (isExact && isFullOfIntegers(left, a) && isFullOfIntegers(right, b)) return denseProductRows(a, b);
  const product = new ProductRows(a, b, !isExact);
  const stepEpsilon = 2 * Math.min(epsilon, ELEMENT_TYPES.f32.epsilon);
  const underflow = isInteger ? 0 : element === 'f16' ? 2 ** -24 : element === 'f64' ? 0 : 2 ** -133;
  return {
    open: (row) => (product.compute(row), product.touched),
    value: (col) => product.sums[col],
    allowance(col) {
      const terms = product.terms[col];
      const magnitude = product.magnitudes[col];
      if (tolerance !== undefined) return tolerance * magnitude + terms * underflow;
      const likely = (WORST_CASE_TERMS + Math.sqrt(terms)) * magnitude + terms * Math.abs(product.sums[col]);
      return Math.min(terms * magnitude, likely) * stepEpsilon + 2 * epsilon * magnitude + terms * underflow;
    },
  };
}

function isFullOfIntegers({ spec }: LiveTensor, tensor: Tensor): tensor is DenseTensor {
  if (tensor.kind !== 'dense' || tensor.shape.length !== 2) return false;
  return ELEMENT_TYPES[spec.element].isInteger && 2 * summarize(tensor).nnz > tensor.values.length;
}

function denseProductRows(left: DenseTensor, right: DenseTensor): ExpectedRows {
  const product = new DenseProductRows(left, right);
  const columns = Int32Array.from({ length: right.shape[1] }, (_, col) => col);
  let sums: Float64Array;
  return {
    open: (row) => ((sums = product.row(row)), columns),
    value: (col) => sums[col],
    allowance: () => 0,
  };
}

/** With no knowledge of the terms, half the type's digits must agree, measured against the typical element too. */
function plainRows(expected: SparseTensor, element: ElementName, tolerance?: number): ExpectedRows {
  const { rowStarts, columns, values } = expected;
  const magnitudes = values.map(Math.abs).filter(Number.isFinite);
  const typical =
    magnitudes.length > 0
      ? summarize({ kind: 'dense', shape: [], values: magnitudes }).sum / magnitudes.length
      : 0;
  const share = tolerance ?? Math.sqrt(ELEMENT_TYPES[element].epsilon);
  const current = new Map<number, number>();
  return {
    open(row) {
      current.clear();
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) current.set(columns[at], values[at]);
      return columns.subarray(rowStarts[row], rowStarts[row + 1]);
    },
    value: (col) => current.get(col) ?? 0,
    allowance: (col) => share * (Math.abs(current.get(col) ?? 0) + typical),
  };
}

interface WrongElement {
  readonly row: number;
  readonly col: number;
  readonly got: number;
  readonly wanted: number;
}

/** A tensor of more than two dimensions is compared as a matrix that is unfolded along its first. */
function coordinatesOf({ row, col }: WrongElement, shape: readonly number[]): number[] {
  if (shape.length === 1) return [col];
  const inner = shape
    .slice(1)
    .map((size, at) => Math.floor(col / shape.slice(at + 2).reduce((a, b) => a * b, 1)) % size);
  return [row, ...inner];
}

function findFirstWrong(
  { shape, rowStarts, columns, values }: SparseTensor,
  expected: ExpectedRows,
): WrongElement | undefined {
  const [rows, cols] = matrixSize(shape);
  const actualRow = new Float64Array(cols);
  let wrong: WrongElement | undefined;
  const compare = (row: number, col: number): void => {
    const got = actualRow[col];
    const wanted = expected.value(col);
    const isClose = Number.isFinite(wanted) && Math.abs(got - wanted) <= expected.allowance(col);
    if (!isClose && !Object.is(got, wanted) && (!wrong || col < wrong.col)) wrong = { row, col, got, wanted };
  };
  for (let row = 0; row < rows && !wrong; row++) {
    const [start, end] = [rowStarts[row], rowStarts[row + 1]];
    for (let at = start; at < end; at++) actualRow[columns[at]] = values[at];
    const wantedCols = expected.open(row);
    for (let at = 0; at < wantedCols.length; at++) compare(row, wantedCols[at]);
    for (let at = start; at < end; at++) if (expected.value(columns[at]) === 0) compare(row, columns[at]);
    for (let at = start; at < end; at++) actualRow[columns[at]] = 0;
  }
  return wrong;
}
