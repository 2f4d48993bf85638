import type { ElkPoint } from 'elkjs/lib/elk-api.js';
import { rounded, tag, type Markup } from '../page/markup.ts';

const CORNER_RADIUS = 5;
const ARROW_LENGTH = 7;
const ARROW_HALF_WIDTH = 3.4;

function distance(a: ElkPoint, b: ElkPoint): number {
  return Math.hypot(b.x - a.x, b.y - a.y);
}

function towards(from: ElkPoint, to: ElkPoint, length: number): ElkPoint {
  const share = length / distance(from, to);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function show({ x, y }: ElkPoint): string {
  return `${rounded(x)} ${rounded(y)}`;
}

/** A line with round corners and an arrow. The arrow is a plain path, as markers do not survive every converter. */
export function wire(route: readonly ElkPoint[], style: string): Markup {
  const points = route.filter((point, at) => at === 0 || distance(route[at - 1], point) > 0.01);
  if (points.length < 2) return tag('g');
  const [before, tip] = points.slice(-2);
  const corners = points.slice(1, -1).map((corner, at) => {
    const [previous, next] = [points[at], points[at + 2]];
    const radius = Math.min(CORNER_RADIUS, distance(previous, corner) / 2, distance(corner, next) / 2);
    return `L${show(towards(corner, previous, radius))}Q${show(corner)} ${show(towards(corner, next, radius))}`;
  });
  const base = towards(tip, before, ARROW_LENGTH);
  const [dx, dy] = [base.y - tip.y, tip.x - base.x].map((side) => (side * ARROW_HALF_WIDTH) / ARROW_LENGTH);
  const barbs = [1, -1].map((side) => `L${show({ x: base.x + side * dx, y: base.y + side * dy })}`);
  const end = towards(tip, before, ARROW_LENGTH - 2);
  return tag(
    'g',
    { class: `wire ${style}` },
    tag('path', { class: 'line', d: `M${show(points[0])}${corners.join('')}L${show(end)}` }),
    tag('path', { class: 'arrow', d: `M${show(tip)}${barbs.join('')}z` }),
  );
}
