import type { Slot } from '../../engine/slot.ts';

const EMPTY = -1;

/** Combines entries that have the same coordinates, and gives them back in row-major order. */
export class EntryTable {
  count = 0;
  rows = new Float64Array(64);
  cols = new Float64Array(64);
  values = new Float64Array(64);
  /** Open addressing. Columns hash to themselves, so that the entries of one row stay near each other. */
  private cells = new Int32Array(256).fill(EMPTY);
  private order = new Int32Array(64);
  private keys = new Float64Array(64);

  constructor(private readonly combine: (total: number, value: number) => number) {}

  /** Adds every lane of a token of (col, value) or (row, col, value). */
  addAll({ words, at, count, stride }: Slot): void {
    for (let from = at + stride - 2, end = at + count * stride; from < end; from += stride) {
      const row = stride === 3 ? words[from - 1] : 0;
      const cell = this.cellOf(row, words[from]);
      const entry = this.cells[cell];
      if (entry !== EMPTY) this.values[entry] = this.combine(this.values[entry], words[from + 1]);
      else this.insert(cell, row, words[from], words[from + 1]);
    }
  }

  /** The entries' indices in order. This ends the adding: `clear` must come next. */
  sorted(): Int32Array {
    const { count, rows, cols, keys, order } = this;
    let [firstRow, lastRow, firstCol, lastCol] = [Infinity, -Infinity, Infinity, -Infinity];
    for (let entry = 0; entry < count; entry++) {
      firstRow = Math.min(firstRow, rows[entry]);
      lastRow = Math.max(lastRow, rows[entry]);
      firstCol = Math.min(firstCol, cols[entry]);
      lastCol = Math.max(lastCol, cols[entry]);
    }
    const width = lastCol - firstCol + 1;
    const places = (lastRow - firstRow + 1) * width;
    if (!(places * count <= Number.MAX_SAFE_INTEGER)) {
      for (let entry = 0; entry < count; entry++) order[entry] = entry;
      return order.subarray(0, count).sort((a, b) => rows[a] - rows[b] || cols[a] - cols[b]);
    }
    // Sorting plain numbers that end in the entry's index is several times quicker than sorting with a comparison.
    for (let entry = 0; entry < count; entry++)
      keys[entry] = ((rows[entry] - firstRow) * width + cols[entry] - firstCol) * count + entry;
    keys.subarray(0, count).sort();
    for (let at = 0; at < count; at++) order[at] = keys[at] - Math.floor(keys[at] / count) * count;
    return order;
  }

  clear(): void {
    // Later entries go first, because finding a cell passes over those of earlier ones.
    while (this.count > 0) this.cells[this.cellOf(this.rows[--this.count], this.cols[this.count])] = EMPTY;
  }

  private cellOf(row: number, col: number): number {
    const { cells, rows, cols } = this;
    const mask = cells.length - 1;
    let cell = (col + Math.imul(row, 0x9e3779b1)) & mask;
    for (
      let jump = 1, entry = cells[cell];
      entry !== EMPTY && (cols[entry] !== col || rows[entry] !== row);
      entry = cells[cell]
    ) {
      cell = (cell + jump++) & mask;
    }
    return cell;
  }

  private insert(cell: number, row: number, col: number, value: number): void {
    const entry = this.count++;
    this.cells[cell] = entry;
    this.rows[entry] = row;
    this.cols[entry] = col;
    this.values[entry] = value;
    if (this.count === this.values.length) this.grow();
  }

  private grow(): void {
    const capacity = this.count * 2;
    for (const column of ['rows', 'cols', 'values', 'keys'] as const) {
      const larger = new Float64Array(capacity);
      larger.set(this[column]);
      this[column] = larger;
    }
    this.order = new Int32Array(capacity);
    this.cells = new Int32Array(capacity * 4).fill(EMPTY);
    for (let entry = 0; entry < this.count; entry++)
      this.cells[this.cellOf(this.rows[entry], this.cols[entry])] = entry;
  }
}
