import type { Slot } from '../../engine/slot.ts';
import { orderRowMajor } from './row-major.ts';

const EMPTY = -1;
/** While the table holds one row, columns below this each get a cell of their own. */
const MOST_DIRECT_COLUMNS = 2 ** 20;

/** Combines entries that have the same coordinates, and gives them back in row-major order. */
export class EntryTable {
  count = 0;
  rows = new Float64Array(64);
  cols = new Float64Array(64);
  values = new Float64Array(64);
  /** Open addressing. Columns hash to themselves, so that the entries of one row stay near each other. */
  private cells = new Int32Array(256).fill(EMPTY);
  private order = new Int32Array(64);
  /** Whether all entries are of one row and no two columns share a cell, so that no keys need comparing. */
  private isDirect = true;

  constructor(private readonly combine: (total: number, value: number) => number) {}

  /** Adds every lane of a token of (col, value) or (row, col, value). */
  addAll({ words, at, count, stride }: Slot): void {
    const end = at + count * stride;
    for (let from = at + stride - 2; from < end; from += stride) {
      if (this.count > 0 && this.isDirect) from = this.addDirectly(words, from, end, stride);
      if (from >= end) return;
      const row = stride === 3 ? words[from - 1] : 0;
      if (this.isDirect) this.stayDirect(row, words[from]);
      const cell = this.cellOf(row, words[from]);
      const entry = this.cells[cell];
      if (entry !== EMPTY) this.values[entry] = this.combine(this.values[entry], words[from + 1]);
      else this.insert(cell, row, words[from], words[from + 1]);
    }
  }

  /** The entries' indices in order. This ends the adding: `clear` must come next. */
  sorted(): Int32Array {
    if (this.order.length < this.count) this.order = new Int32Array(this.values.length);
    orderRowMajor(this.rows, this.cols, this.count, this.order);
    return this.order;
  }

  clear(): void {
    if (this.count * 32 > this.cells.length) this.cells.fill(EMPTY);
    // Later entries go first, because finding a cell passes over those of earlier ones.
    else
      for (let at = this.count - 1; at >= 0; at--)
        this.cells[this.cellOf(this.rows[at], this.cols[at])] = EMPTY;
    this.count = 0;
    this.isDirect = true;
  }

  /** Adds lanes for as long as they keep the table direct and fit in it. Gives the first that does not. */
  private addDirectly(words: Float64Array, first: number, end: number, stride: number): number {
    const { cells, rows, cols, values, combine } = this;
    const row = rows[0];
    const mask = cells.length - 1;
    const offset = Math.imul(row, 0x9e3779b1);
    let { count } = this;
    let from = first;
    for (; from < end && count + 1 < values.length; from += stride) {
      const col = words[from] & mask;
      if (col !== words[from] || (stride === 3 && words[from - 1] !== row)) break;
      const cell = (col + offset) & mask;
      const entry = cells[cell];
      if (entry !== EMPTY) {
        values[entry] = combine(values[entry], words[from + 1]);
        continue;
      }
      cells[cell] = count;
      rows[count] = row;
      cols[count] = words[from];
      values[count++] = words[from + 1];
    }
    this.count = count;
    return from;
  }

  private stayDirect(row: number, col: number): void {
    this.isDirect = (this.count === 0 || row === this.rows[0]) && col >= 0 && col < MOST_DIRECT_COLUMNS;
    if (this.isDirect && col >= this.cells.length) this.rehash(2 ** (32 - Math.clz32(col)));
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
    for (const column of ['rows', 'cols', 'values'] as const) {
      const larger = new Float64Array(capacity);
      larger.set(this[column]);
      this[column] = larger;
    }
    if (this.cells.length < capacity * 4) this.rehash(capacity * 4);
  }

  private rehash(cellCount: number): void {
    this.cells = new Int32Array(cellCount).fill(EMPTY);
    for (let entry = 0; entry < this.count; entry++)
      this.cells[this.cellOf(this.rows[entry], this.cols[entry])] = entry;
  }
}
