import * as z from 'zod/mini';
import type { Code, Expr, Step } from '../language/code.ts';
import type { StreamType, Type } from '../language/types.ts';
import { ELEMENT_NAMES } from '../tensor/element-type.ts';
import { GENERATOR_KINDS } from '../tensor/generate.ts';
import { STORAGE_FORMATS } from '../tensor/live-tensor.ts';
import type { GraphEdge, GraphNode, ParamInfo, ProgramInfo, Setting, TensorInfo } from './graph.ts';

/* The shape of a saved graph. Each schema is typed by the interface that it checks, so the two cannot drift. */

type Schema<T> = z.ZodMiniType<T>;

const { array, literal, optional, strictObject: object } = z;
const text = z.string();
const whole = z.int().check(z.minimum(0));
const element = z.enum(ELEMENT_NAMES);
const span = object({ file: text, line: whole, column: whole, endLine: whole, endColumn: whole });

const expr: Schema<Expr> = z.lazy(() =>
  z.discriminatedUnion('op', [
    object({ op: literal('number'), value: z.number() }),
    object({ op: literal('symbol'), name: text }),
    object({ op: literal('tensor'), name: text }),
    object({ op: literal('variable'), id: whole }),
    object({ op: literal('call'), name: text, type: element, args: array(expr) }),
    object({ op: literal('block'), body: steps, result: expr }),
  ]),
);

const steps: Schema<Step[]> = z.lazy(() =>
  array(
    z.discriminatedUnion('op', [
      object({ op: literal('set'), id: whole, value: expr, span: optional(span) }),
      object({ op: literal('if'), condition: expr, then: steps, otherwise: steps }),
      object({ op: literal('loop'), body: steps, again: expr, span }),
      object({ op: literal('scope'), label: whole, body: steps }),
      object({ op: literal('leave'), label: whole }),
      object({ op: literal('offline'), body: steps }),
      object({ op: literal('refuse'), message: text, span }),
      object({ op: literal('effect'), name: text, args: array(expr), results: array(whole), span }),
    ]),
  ),
);

const leafKinds = array(z.enum(['number', 'reference']));
const code: Schema<Code> = object({
  parameters: array(leafKinds),
  body: steps,
  results: array(expr),
  resultKinds: leafKinds,
});

const dimension = object({ kind: z.enum(['static', 'dynamic', 'ragged']), size: expr, origin: span });

const type: Schema<Type> = z.lazy(() =>
  z.discriminatedUnion('kind', [
    object({ kind: literal('scalar'), element }),
    object({ kind: literal('record'), fields: array(object({ name: text, type })).check(z.minLength(1)) }),
    object({ kind: literal('list'), item: type }),
    object({ kind: literal('tensor'), element, rank: whole }),
    object({ kind: literal('tile'), element, rows: dimension, cols: dimension }),
    object({ kind: literal('buffer'), item: type, shape: array(dimension), lanes: optional(expr) }),
    object({ kind: literal('port'), direction: z.enum(['in', 'out']), item: type, isVector: z.boolean() }),
  ]),
);

const streamType: Schema<StreamType> = object({
  element: type,
  shape: array(dimension).check(z.minLength(1)),
  lanes: optional(expr),
});

const setting: Schema<Setting> = z.discriminatedUnion('kind', [
  object({ kind: literal('number'), value: expr, span }),
  object({ kind: literal('numbers'), values: array(expr), span }),
  object({ kind: literal('text'), text, span }),
  object({ kind: literal('tensor'), name: text, span }),
  object({ kind: literal('memory'), node: text, span }),
  object({ kind: literal('code'), code, span }),
]);

const node: Schema<GraphNode> = object({
  kind: z.enum(['operator', 'memory', 'cpu', 'coprocessor']),
  definition: text,
  span,
  regions: array(
    object({
      kind: z.enum(['graph', 'instruction', 'stage']),
      name: text,
      instance: whole,
      span,
      call: optional(span),
    }),
  ),
  settings: z.record(text, setting),
  outputs: array(streamType),
  instructions: optional(
    array(
      object({
        name: text,
        span,
        operands: array(whole),
        queue: whole,
        footprint: optional(
          object({ ranges: array(object({ space: text, isWrite: z.boolean() })), bounds: code }),
        ),
      }),
    ),
  ),
  queues: optional(array(object({ name: text, span, settings: z.record(text, setting) }))),
});

const edge: Schema<GraphEdge> = z.discriminatedUnion('kind', [
  object({
    kind: literal('stream'),
    output: whole,
    input: text,
    position: whole,
    depth: expr,
    latency: expr,
    width: optional(expr),
    initial: array(array(expr)),
    isFeedback: z.boolean(),
    span,
  }),
  object({
    kind: literal('signal'),
    output: whole,
    instruction: whole,
    role: z.enum(['release', 'completion', 'result']),
  }),
  object({ kind: literal('access') }),
  object({ kind: literal('command') }),
]);

const param: Schema<ParamInfo> = z.discriminatedUnion('kind', [
  object({
    kind: literal('number'),
    name: text,
    span,
    unit: z.tuple([z.int(), z.int(), z.int()]),
    isInteger: z.boolean(),
    fallback: expr,
    choices: optional(array(expr)),
    range: optional(
      object({ from: expr, to: optional(expr), includesEnd: z.boolean(), step: optional(expr) }),
    ),
  }),
  object({ kind: literal('word'), name: text, span, value: text, choices: optional(array(text)) }),
]);

const tensor: Schema<TensorInfo> = object({
  name: text,
  span,
  role: z.enum(['input', 'output', 'tensor']),
  element,
  shape: array(expr),
  format: z.enum(STORAGE_FORMATS),
  indexBytes: expr,
  alignBytes: expr,
  memory: optional(text),
  fallback: optional(
    z.discriminatedUnion('kind', [
      object({ kind: literal('computed'), value: expr }),
      object({
        kind: z.enum(GENERATOR_KINDS),
        shape: optional(array(expr)),
        density: expr,
        seed: optional(expr),
        scale: optional(expr),
      }),
    ]),
  ),
});

const program: Schema<ProgramInfo> = object({
  file: text,
  sources: z.record(text, text),
  clockHz: expr,
  fabric: optional(object({ span, settings: z.record(text, setting) })),
  params: array(param),
  tensors: array(tensor),
  expectations: array(object({ tensor: text, value: expr, tolerance: optional(expr), span })),
  requirements: array(
    object({
      condition: expr,
      message: text,
      span,
      sides: optional(array(object({ whole: text, dimension }))),
    }),
  ),
  structural: array(object({ name: text, value: expr })),
});

export const SAVED_GRAPH = object({
  format: whole,
  kind: literal('weir-graph'),
  attributes: program,
  nodes: array(object({ key: text, attributes: node })),
  edges: array(object({ key: text, source: text, target: text, attributes: edge })),
});
