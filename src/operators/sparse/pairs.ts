import type { Slot } from '../../engine/slot.ts';
import type { BuildContext, StreamArgument } from '../../graph/definition.ts';
import type { Expr } from '../../language/code.ts';
import { rankOf, tuple, type StreamType } from '../../language/types.ts';
import { outerShape, refuseRank } from '../rules.ts';

/* What the joins share. */

/** The stream that has a group of pairs for each two innermost groups. */
export function pairsType(
  left: StreamArgument,
  right: StreamArgument,
  lanes: Expr,
  context: BuildContext,
): StreamType {
  if (rankOf(left) !== rankOf(right) || rankOf(left) === 0)
    refuseRank(
      'a join needs two streams of the same rank, 1 or more',
      'Use Flatten or Promote.',
      left,
      right,
    );
  const shape = [...outerShape(left, 1), context.unknown('ragged')];
  return { element: tuple([left.element, right.element]), shape, lanes };
}

export function appendLanes(to: Slot, from: Slot, firstLane: number, count: number): void {
  const held = to.count;
  to.resize(held + count).copyLeaves(held * to.stride, from, firstLane * to.stride, count * to.stride);
}

export function writePair(
  pairs: Slot,
  lane: number,
  left: Slot,
  leftLane: number,
  right: Slot,
  rightLane: number,
): void {
  pairs.copyLeaves(lane * pairs.stride, left, leftLane * left.stride, left.stride);
  pairs.copyLeaves(lane * pairs.stride + left.stride, right, rightLane * right.stride, right.stride);
}
