import type { CostContext, CountedStream, OperatorRules } from '../graph/definition.ts';
import type { TensorInfo } from '../graph/graph.ts';
import { call, number, type Expr } from '../language/code.ts';
import { productOf, sumOf } from '../language/simplify.ts';
import { ELEMENT_TYPES } from '../tensor/element-type.ts';

type Rules = Pick<OperatorRules, 'trafficBytes' | 'onChipBytes'>;

function rules<Args>(both: Record<string, (args: Args, context: CostContext) => Expr | undefined>): Rules {
  return both;
}

/** The bytes of a stream of tiles, unless some of them may reach past the tensor's edge and so move less. */
function wholeTileBytes(
  tiles: CountedStream,
  tensor: TensorInfo,
  { numberOf }: CostContext,
): Expr | undefined {
  if (tiles.element.kind !== 'tile') return undefined;
  const sides = [number(1), ...tensor.shape].slice(-2);
  const divides = [tiles.element.rows, tiles.element.cols].every(({ kind, size }, at) => {
    if (kind !== 'static' || numberOf(size) === 0) return false;
    return numberOf(call('remainder', 'index', sides[at], size)) === 0;
  });
  return divides ? tiles.totalBytes : undefined;
}

function entryBytes({ element, format, indexBytes }: TensorInfo): Expr {
  return sumOf(ELEMENT_TYPES[element].sizeBytes, format === 'dense' ? 0 : indexBytes);
}

const tileLoad = rules<{ tensor: TensorInfo }>({
  trafficBytes: ({ tensor }, context) => wholeTileBytes(context.output, tensor, context),
  onChipBytes: (_, { output }) => productOf(2, output.tokenBytes),
});

const tileStore = rules<{ tensor: TensorInfo; input?: CountedStream; data: CountedStream }>({
  trafficBytes: ({ tensor, data, input = data }, context) => wholeTileBytes(input, tensor, context),
  onChipBytes: ({ data, input = data }) => productOf(2, input.tokenBytes),
});

const entries = rules<{ tensor: TensorInfo; input: CountedStream }>({
  trafficBytes: ({ tensor, input }) => productOf(input.elements, entryBytes(tensor)),
});

const holdsOne = rules({ onChipBytes: (_, { output }) => output.tokenBytes });

export const COST_RULES = new Map<string, Rules>([
  ['LinearOffChipLoad', tileLoad],
  ['RandomOffChipLoad', tileLoad],
  ['LinearOffChipStore', tileStore],
  ['RandomOffChipStore', tileStore],
  ['Load', entries],
  ['Store', entries],
  [
    'Gather',
    rules<{ tensor: TensorInfo; input: CountedStream }>({
      trafficBytes: ({ tensor, input }) =>
        tensor.format === 'dense' ? productOf(input.elements, entryBytes(tensor)) : undefined,
    }),
  ],
  ['Accum', holdsOne],
  ['Scan', holdsOne],
  ['Expand', holdsOne],
  [
    'Bufferize',
    rules<{ input: CountedStream; buffers: Expr }>({
      onChipBytes({ input, buffers }, { output: { element }, largest, numberOf }) {
        const sizes = element.kind === 'buffer' ? element.shape.map(largest) : [];
        return sumOf(
          input.tokenBytes,
          productOf(numberOf(buffers) === Infinity ? 2 : buffers, ...sizes, input.tokenBytes),
        );
      },
    }),
  ],
]);
