import { numberLayout, Slot } from '../../engine/slot.ts';
import { EntryTable } from './entry-table.ts';
import { ABSENT, KeyIndex } from './key-index.ts';

const ENTRY_LEAVES = 3;

interface Row {
  readonly row: number;
  runs: number;
  /** The passes that take its runs through the tree for the first time, each with up to `radix` of them. */
  readonly passes: number[];
  /** The pass of each run of the open group, by tag. */
  readonly openRuns: Map<number, number>;
}

/**
 * Sorted runs of partial sums, by row. The runs that will share a pass are combined as they come, so that the host's
 * memory follows the size of the result and not the number of products.
 */
export class RunStore {
  private readonly rows: Row[] = [];
  private readonly rowPlaces = new KeyIndex();
  private readonly openRows: Row[] = [];
  private passCount = 0;
  /** Its rows are passes. */
  private readonly sums: EntryTable;
  private readonly pass: EntryTable;
  private readonly entries = new Slot(numberLayout(ENTRY_LEAVES, true));
  /** The row, tag and pass that each lane had last, because a lane mostly stays with its run. */
  private readonly lanes = new Slot(numberLayout(3, true)).resize(0);

  constructor(
    private readonly radix: number,
    combine: (total: number, value: number) => number,
  ) {
    this.sums = new EntryTable(combine);
    this.pass = new EntryTable(combine);
  }

  /** Adds a token of (row, col, value) or (tag, row, col, value). */
  add({ words: source, at, count, stride }: Slot): void {
    const { words } = this.entries.resize(count);
    const known = this.lanes.count;
    const lanes = this.lanes.resize(Math.max(known, count)).words;
    for (let lane = 0, from = at + stride - ENTRY_LEAVES; lane < count; lane++, from += stride) {
      const to = lane * ENTRY_LEAVES;
      const row = source[from];
      const tag = stride > ENTRY_LEAVES ? source[from - 1] : 0;
      if (lane >= known || lanes[to] !== row || lanes[to + 1] !== tag) {
        lanes[to] = row;
        lanes[to + 1] = tag;
        lanes[to + 2] = this.passOf(row, tag);
      }
      words[to] = lanes[to + 2];
      words[to + 1] = source[from + 1];
      words[to + 2] = source[from + 2];
    }
    this.sums.addAll(this.entries);
  }

  endRuns(): void {
    for (const row of this.openRows) row.openRuns.clear();
    this.openRows.length = 0;
    this.lanes.resize(0);
  }

  /** Empties the store. Gives each row in order, with the (row, col, value) leaves that its first passes yield. */
  *drain(): Generator<Float64Array[]> {
    const { sums } = this;
    const starts = new Int32Array(this.passCount + 1);
    for (let entry = 0; entry < sums.count; entry++) starts[sums.rows[entry] + 1] += ENTRY_LEAVES;
    for (let pass = 0; pass < this.passCount; pass++) starts[pass + 1] += starts[pass];
    const leaves = takeSorted(sums);
    for (const { row, passes } of this.rows.sort((a, b) => a.row - b.row)) {
      const runs = passes.map((pass) => leaves.subarray(starts[pass], starts[pass + 1]));
      for (const run of runs) for (let at = 0; at < run.length; at += ENTRY_LEAVES) run[at] = row;
      yield runs;
    }
    this.rows.length = this.passCount = 0;
    this.rowPlaces.clear();
  }

  /** Makes one run of several. */
  merge(runs: readonly Float64Array[]): Float64Array {
    const view = new Slot(this.entries.layout);
    for (const run of runs) {
      view.words = run;
      view.count = run.length / ENTRY_LEAVES;
      this.pass.addAll(view);
    }
    return takeSorted(this.pass);
  }

  private passOf(row: number, tag: number): number {
    if (this.rowPlaces.get(row) === ABSENT)
      this.rowPlaces.set(row, this.rows.push({ row, runs: 0, passes: [], openRuns: new Map() }) - 1);
    const state = this.rows[this.rowPlaces.get(row)];
    const known = state.openRuns.get(tag);
    if (known !== undefined) return known;
    if (state.openRuns.size === 0) this.openRows.push(state);
    if (state.runs++ % this.radix === 0) state.passes.push(this.passCount++);
    const pass = state.passes[state.passes.length - 1];
    state.openRuns.set(tag, pass);
    return pass;
  }
}

function takeSorted(table: EntryTable): Float64Array {
  const leaves = new Float64Array(table.count * ENTRY_LEAVES);
  const order = table.count > 0 ? table.sorted() : [];
  for (let place = 0, to = 0; place < table.count; place++) {
    leaves[to++] = table.rows[order[place]];
    leaves[to++] = table.cols[order[place]];
    leaves[to++] = table.values[order[place]];
  }
  table.clear();
  return leaves;
}
