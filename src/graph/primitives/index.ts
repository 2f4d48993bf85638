import { fail } from '../../diagnostics/diagnostic.ts';
import { ARITHMETIC } from './arithmetic.ts';
import { LISTS } from './lists.ts';
import type { Primitive } from './primitive.ts';
import { REFERENCE } from './reference.ts';
import { TENSORS } from './tensors.ts';
import { TILES } from './tiles.ts';

export const PRIMITIVES: readonly Primitive[] = [...ARITHMETIC, ...LISTS, ...TENSORS, ...REFERENCE, ...TILES];

const BY_NAME = new Map(PRIMITIVES.map((primitive) => [primitive.name, primitive]));

export function primitiveNamed(name: string): Primitive {
  return (
    BY_NAME.get(name) ??
    fail('bad-file', `the graph calls \`${name}\`, which this version of Weir does not have`, {
      help: 'Compile the program again.',
    })
  );
}
