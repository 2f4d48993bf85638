import { EntryList } from './entry-list.ts';

/** Writable cells of a matrix too large to hold densely. Writes in row-major order need no index at all. */
export class SparseCells {
  readonly entries = new EntryList();
  /** Open addressing; a cell holds an entry's position plus one. */
  private index: Int32Array | undefined;

  /** The order in which the cell was first written, or -1. */
  find(row: number, col: number): number {
    if (this.entries.isSorted && this.entries.isAfterLast(row, col)) return -1;
    this.index ??= this.buildIndex();
    return this.index[this.probe(this.index, row, col)] - 1;
  }

  get(row: number, col: number): number {
    const at = this.find(row, col);
    return at < 0 ? 0 : this.entries.values[at];
  }

  /** Returns the cell's position, as `find` would. */
  set(row: number, col: number, value: number): number {
    const { entries } = this;
    const at = this.find(row, col);
    if (at >= 0) {
      entries.values[at] = value;
      return at;
    }
    entries.push(row, col, value);
    if (this.index && entries.count * 2 > this.index.length) this.index = this.buildIndex();
    else if (this.index) this.index[this.probe(this.index, row, col)] = entries.count;
    return entries.count - 1;
  }

  private probe(index: Int32Array, row: number, col: number): number {
    const { rows, cols } = this.entries;
    const mixed = Math.imul(Math.imul(row, 0x85ebca6b) + col, 0x9e3779b1);
    const mask = index.length - 1;
    let cell = (mixed ^ (mixed >>> 15)) & mask;
    while (index[cell] !== 0 && (cols[index[cell] - 1] !== col || rows[index[cell] - 1] !== row)) {
      cell = (cell + 1) & mask;
    }
    return cell;
  }

  private buildIndex(): Int32Array {
    const { rows, cols, count } = this.entries;
    const index = new Int32Array(2 ** Math.ceil(Math.log2(count * 3 + 64)));
    for (let at = 0; at < count; at++) index[this.probe(index, rows[at], cols[at])] = at + 1;
    return index;
  }
}
