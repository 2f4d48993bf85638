import type { UserFunction } from '../../engine/codegen/kernel.ts';
import { transpose, toSparse } from '../../tensor/entry-list.ts';
import type { LiveTensor } from '../../tensor/live-tensor.ts';
import type { SparseTensor } from '../../tensor/tensor.ts';

/** The nonzeros of a matrix as a host lays them out: part after part, by rising number. */
export class Parts {
  /** Row, column and value of each entry in turn. */
  readonly entries: Float64Array;
  private readonly places = new Map<number, number>();
  private readonly starts: Int32Array;

  constructor(fibers: SparseTensor, areColumns: boolean, partOf: (row: number, col: number) => number) {
    const { rowStarts, columns, values } = fibers;
    const visit = (see: (at: number, row: number, col: number) => void): void => {
      for (let fiber = 0; fiber + 1 < rowStarts.length; fiber++) {
        for (let at = rowStarts[fiber]; at < rowStarts[fiber + 1]; at++)
          see(at, areColumns ? columns[at] : fiber, areColumns ? fiber : columns[at]);
      }
    };
    const parts = new Float64Array(values.length);
    const sizes = new Map<number, number>();
    visit((at, row, col) => sizes.set((parts[at] = partOf(row, col)), (sizes.get(parts[at]) ?? 0) + 1));
    this.starts = new Int32Array(sizes.size + 1);
    Float64Array.from(sizes.keys())
      .sort()
      .forEach((part, place) => {
        this.places.set(part, place);
        this.starts[place + 1] = this.starts[place] + (sizes.get(part) ?? 0);
      });
    const next = this.starts.slice();
    const entries = (this.entries = new Float64Array(3 * values.length));
    visit((at, row, col) => {
      const to = 3 * next[this.placeOf(parts[at])]++;
      entries[to] = row;
      entries[to + 1] = col;
      entries[to + 2] = values[at];
    });
  }

  /** What `start` and `end` take. It is -1 for a part with no entries. */
  placeOf(part: number): number {
    return this.places.get(part) ?? -1;
  }

  start(place: number): number {
    return place < 0 ? 0 : this.starts[place];
  }

  end(place: number): number {
    return this.starts[place + 1];
  }
}

const layouts = new WeakMap<LiveTensor, Map<string, Parts>>();

/** Replicated nodes have the same function, and share one layout. */
export function partsOf(tensor: LiveTensor, part: UserFunction, byColumns: boolean): Parts {
  const known = layouts.get(tensor) ?? new Map<string, Parts>();
  const key = JSON.stringify([part.code, byColumns]);
  let parts = known.get(key);
  if (parts === undefined) {
    const matrix = tensor.snapshot();
    parts = new Parts(byColumns ? transpose(matrix) : toSparse(matrix), byColumns, part.direct());
    layouts.set(tensor, known.set(key, parts));
  }
  return parts;
}
