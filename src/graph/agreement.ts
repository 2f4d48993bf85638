import { fail } from '../diagnostics/diagnostic.ts';
import type { Span } from '../diagnostics/span.ts';
import { call } from '../language/code.ts';
import { unknownsIn } from '../language/shapes.ts';
import { showSize } from '../language/show-size.ts';
import { fixedDifference } from '../language/simplify.ts';
import type { Dimension } from '../language/types.ts';
import type { Requirement, Side } from './graph.ts';

/**
 * Checks two sizes that must be equal. If they can never be, that is an error now. If it depends on parameters or
 * inputs, the requirement that is returned checks it when they are bound. What depends on data is left to the run.
 */
export function agreement(message: string, sides: readonly [Side, Side], span: Span): Requirement[] {
  const [a, b] = sides.map(({ dimension }) => dimension);
  if (a.kind === 'ragged' || b.kind === 'ragged') return [];
  const difference = fixedDifference(a.size, b.size);
  if (difference === 0) return [];
  if (difference !== undefined) refuseMismatch(message, sides, span);
  if ([a, b].some(({ size }) => unknownsIn(size).length > 0)) return [];
  return [{ condition: call('equal', 'bool', a.size, b.size), message, span, sides }];
}

export function refuseMismatch(
  message: string,
  sides: readonly Side[],
  span: Span,
  valueOf?: (dimension: Dimension) => number,
): never {
  const notes = sides.map(({ whole, dimension }) => {
    const size = showSize(dimension.size, true);
    const value = String(valueOf?.(dimension) ?? size);
    const named = value === size ? size : `${size}, which is ${value},`;
    return { message: `the size ${named} in ${whole} comes from here`, span: dimension.origin };
  });
  fail('shape-mismatch', `${message}: ${sides.map(({ whole }) => whole).join(' and ')}`, {
    span,
    notes,
    help: 'Change one of the two sizes, or the parameter or input that it comes from.',
  });
}
