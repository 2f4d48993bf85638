import type { Fabric } from '../fabric.ts';
import type { UnitKind } from '../netlist/netlist.ts';

/** Switches lie at whole coordinates, and a unit in the middle of four. A generator lies at its one switch. */
export interface Site {
  readonly kind: UnitKind;
  readonly row: number;
  readonly col: number;
}

type Grid = Pick<Fabric, 'rows' | 'cols' | 'generators' | 'edges'>;

export function siteCounts({ rows, cols, generators }: Grid): Record<UnitKind, number> {
  return {
    compute: Math.ceil((rows * cols) / 2),
    memory: Math.floor((rows * cols) / 2),
    generator: generators,
  };
}

export function sitesOf({ rows, cols, generators, edges }: Grid): Site[] {
  const cells = Array.from({ length: rows * cols }, (_, at): Site => {
    const [row, col] = [Math.floor(at / cols), at % cols];
    return { kind: (row + col) % 2 === 0 ? 'compute' : 'memory', row: row + 0.5, col: col + 0.5 };
  });
  const rim: Site[] = [];
  for (const col of [0, cols])
    for (let row = 0; row <= rows; row++) rim.push({ kind: 'generator', row, col });
  for (const row of edges === 'all' ? [0, rows] : [])
    for (let col = 1; col < cols; col++) rim.push({ kind: 'generator', row, col });
  return [
    ...cells,
    ...Array.from({ length: generators }, (_, at) => ({
      ...rim[Math.floor((at * rim.length) / generators)],
    })),
  ];
}

/** Switches are numbered row by row. */
export function switchesAt({ cols }: Grid, { kind, row, col }: Site): number[] {
  const first = Math.floor(row) * (cols + 1) + Math.floor(col);
  return kind === 'generator' ? [first] : [first, first + 1, first + cols + 1, first + cols + 2];
}

export function placeOfSwitch({ cols }: Grid, at: number): [row: number, col: number] {
  return [Math.floor(at / (cols + 1)), at % (cols + 1)];
}

export function neighboursOf(grid: Grid, at: number): number[] {
  const [row, col] = placeOfSwitch(grid, at);
  const { rows, cols } = grid;
  return [
    col > 0 && at - 1,
    col < cols && at + 1,
    row > 0 && at - cols - 1,
    row < rows && at + cols + 1,
  ].filter((next) => next !== false);
}

/** Pairs of neighbouring switches, counted in each direction. */
export function channelCount({ rows, cols }: Grid): number {
  return 2 * (rows * (cols + 1) + cols * (rows + 1));
}
