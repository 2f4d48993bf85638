import type { ElkPoint } from 'elkjs/lib/elk-api.js';
import type { Face } from './faces.ts';

export interface Rectangle extends ElkPoint {
  readonly width: number;
  readonly height: number;
}

export interface Route {
  /** From the link's source to its target. */
  readonly points: readonly ElkPoint[];
  readonly label?: ElkPoint;
}

/** Places by `id`, measured from the corner of the whole drawing, and the faces that they were made for. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly places: ReadonlyMap<string, Rectangle>;
  readonly routes: ReadonlyMap<string, Route>;
  readonly faces: ReadonlyMap<string, Face>;
}
