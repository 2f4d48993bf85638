import type { Layout } from './geometry.ts';

export const HEADING_TOP = 6;
const HEADING_LEFT = 10;
const CLEARANCE = 6;

export interface HeadingPlace {
  /** From the left of the box. */
  readonly x: number;
  /** If a wire runs through it even so, how far the box's content must move to the right to clear it. */
  readonly shortfall: number;
}

/** The first place along the top of a box at which no wire runs through its heading. */
export function placeHeading(id: string, { places, faces, routes }: Layout): HeadingPlace {
  const [box, face] = [places.get(id), faces.get(id)];
  if (!box || !face) return { x: HEADING_LEFT, shortfall: 0 };
  const y = box.y + HEADING_TOP + face.height / 2;
  const crossings = [...routes.values()]
    .flatMap(({ points }) => points.filter((point, at) => at > 0 && point.y < y !== points[at - 1].y < y))
    .map(({ x }) => x - box.x)
    .filter((x) => x > 0)
    .sort((a, b) => a - b);
  let left = HEADING_LEFT;
  for (const x of crossings) if (x < left + face.width + CLEARANCE) left = Math.max(left, x + CLEARANCE);
  if (left + face.width < box.width) return { x: left, shortfall: 0 };
  return { x: HEADING_LEFT, shortfall: Math.ceil(HEADING_LEFT + face.width + CLEARANCE - crossings[0]) };
}
