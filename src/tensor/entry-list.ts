import { checkTensorSize, forEachNonzero, matrixSize, type SparseTensor, type Tensor } from './tensor.ts';

/** Gathers entries in any order, and compresses them into a sparse tensor. */
export class EntryList {
  rows: Int32Array;
  cols: Int32Array;
  values: Float64Array;
  count = 0;
  /** True while every entry has come strictly after the one before, in row-major order. */
  isSorted = true;

  constructor(expectedCount = 256) {
    const capacity = Math.max(16, expectedCount);
    this.rows = new Int32Array(capacity);
    this.cols = new Int32Array(capacity);
    this.values = new Float64Array(capacity);
  }

  push(row: number, col: number, value: number): void {
    const at = this.count;
    if (at === this.values.length) this.grow();
    if (!this.isAfterLast(row, col)) this.isSorted = false;
    this.rows[at] = row;
    this.cols[at] = col;
    this.values[at] = value;
    this.count = at + 1;
  }

  isAfterLast(row: number, col: number): boolean {
    const last = this.count - 1;
    return last < 0 || row > this.rows[last] || (row === this.rows[last] && col > this.cols[last]);
  }

  /** Repeated entries add up and zeros are dropped. The result may share this list's arrays. */
  compress(shape: readonly number[]): SparseTensor {
    checkTensorSize(shape, this.count);
    const [rowCount] = matrixSize(shape);
    const rowStarts = new Int32Array(rowCount + 1);
    for (let at = 0; at < this.count; at++) rowStarts[this.rows[at] + 1]++;
    for (let row = 0; row < rowCount; row++) rowStarts[row + 1] += rowStarts[row];
    const columns = this.cols.subarray(0, this.count);
    const values = this.values.subarray(0, this.count);
    if (this.isSorted && !values.includes(0)) return { kind: 'sparse', shape, rowStarts, columns, values };
    return this.combine(shape, rowStarts, this.rowMajorOrder(rowStarts));
  }

  private rowMajorOrder(rowStarts: Int32Array): Int32Array {
    const { cols } = this;
    const order = new Int32Array(this.count);
    const next = rowStarts.slice();
    for (let at = 0; at < this.count; at++) order[next[this.rows[at]]++] = at;
    for (let row = 0; row + 1 < rowStarts.length; row++) {
      const end = rowStarts[row + 1];
      let at = rowStarts[row] + 1;
      while (at < end && cols[order[at - 1]] <= cols[order[at]]) at++;
      if (at < end) order.subarray(rowStarts[row], end).sort((a, b) => cols[a] - cols[b] || a - b);
    }
    return order;
  }

  private combine(shape: readonly number[], rowStarts: Int32Array, order: Int32Array): SparseTensor {
    const columns = new Int32Array(this.count);
    const values = new Float64Array(this.count);
    let kept = 0;
    for (let row = 0, at = 0; row + 1 < rowStarts.length; row++) {
      const end = rowStarts[row + 1];
      while (at < end) {
        const col = this.cols[order[at]];
        let sum = 0;
        while (at < end && this.cols[order[at]] === col) sum += this.values[order[at++]];
        if (sum === 0) continue;
        columns[kept] = col;
        values[kept++] = sum;
      }
      rowStarts[row + 1] = kept;
    }
    return {
      kind: 'sparse',
      shape,
      rowStarts,
      columns: columns.subarray(0, kept),
      values: values.subarray(0, kept),
    };
  }

  private grow(): void {
    checkTensorSize([1, 1], this.count + 1);
    const larger = new EntryList(Math.ceil(this.count * 1.5));
    larger.rows.set(this.rows);
    larger.cols.set(this.cols);
    larger.values.set(this.values);
    ({ rows: this.rows, cols: this.cols, values: this.values } = larger);
  }
}

export function toSparse(tensor: Tensor): SparseTensor {
  if (tensor.kind === 'sparse') return tensor;
  const entries = new EntryList();
  forEachNonzero(tensor, (row, col, value) => entries.push(row, col, value));
  return entries.compress(tensor.shape);
}

export function transpose(tensor: Tensor): SparseTensor {
  const entries = new EntryList(tensor.values.length);
  forEachNonzero(tensor, (row, col, value) => entries.push(col, row, value));
  return entries.compress(matrixSize(tensor.shape).reverse());
}
