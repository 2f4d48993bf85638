import { EntryList, toSparse, transpose } from './entry-list.ts';
import { matrixSize, type SparseTensor, type Tensor } from './tensor.ts';

/** The rows of a plain matrix product, one at a time, with what is needed to bound their rounding error. */
export class ProductRows {
  /** The columns that the current row touches, in no order. */
  readonly touched: number[] = [];
  readonly sums: Float64Array;
  /** For each column, the sum of its terms' magnitudes, and their number. */
  readonly magnitudes: Float64Array;
  readonly terms: Int32Array;
  private readonly left: SparseTensor;
  private readonly right: SparseTensor;

  /** A vector on the right is taken as a column. */
  constructor(left: Tensor, right: Tensor) {
    this.left = toSparse(left);
    this.right = right.shape.length === 1 ? transpose(right) : toSparse(right);
    const [, cols] = matrixSize(this.right.shape);
    this.sums = new Float64Array(cols);
    this.magnitudes = new Float64Array(cols);
    this.terms = new Int32Array(cols);
  }

  compute(row: number): void {
    const { left, right, touched, sums, magnitudes, terms } = this;
    for (const col of touched) sums[col] = magnitudes[col] = terms[col] = 0;
    touched.length = 0;
    for (let a = left.rowStarts[row]; a < left.rowStarts[row + 1]; a++) {
      const end = right.rowStarts[left.columns[a] + 1];
      for (let b = right.rowStarts[left.columns[a]]; b < end; b++) {
        const col = right.columns[b];
        const term = left.values[a] * right.values[b];
        if (terms[col]++ === 0) touched.push(col);
        sums[col] += term;
        magnitudes[col] += Math.abs(term);
      }
    }
  }
}

export function multiply(left: Tensor, right: Tensor, shape: readonly number[]): Tensor {
  const product = new ProductRows(left, right);
  const entries = new EntryList();
  for (let row = 0; row < left.shape[0]; row++) {
    product.compute(row);
    for (const col of product.touched) {
      if (shape.length === 1) entries.push(0, row, product.sums[col]);
      else entries.push(row, col, product.sums[col]);
    }
  }
  return entries.compress(shape);
}
