/* A program as a fabric sees it: operations on single words or vectors, and the units that hold them. */

export type WireKind = 'vector' | 'scalar' | 'control';
export type UnitKind = 'compute' | 'memory' | 'generator';

export const WIRE_KINDS: readonly WireKind[] = ['vector', 'scalar', 'control'];
export const UNIT_KINDS: readonly UnitKind[] = ['compute', 'memory', 'generator'];

export interface Operand {
  readonly from: Op;
  /** The stream by which it reaches the node. It is missing within a node. */
  readonly edge?: string;
  readonly isFeedback?: boolean;
  /** Whether one value serves a whole inner loop. */
  readonly isHeld?: boolean;
}

/** One operation, which gives one value. */
export interface Op {
  readonly node: string;
  readonly name: string;
  readonly kind: WireKind;
  readonly stages: number;
  operands: Operand[];
  /** The memory unit or generator that it belongs to. Without one, it goes into a compute unit. */
  readonly home?: Unit;
  /** Of an access: the cycles for which it keeps a request in flight. */
  readonly waitCycles?: number;
  /** Whether it only steers values, so that a tree of several can do its work. */
  readonly isSteering?: boolean;
  /** Whether it depends on its node's accumulator. */
  readonly isRecurrent?: boolean;
  /** The output of its node that its value leaves by. */
  output?: number;
}

export interface Unit {
  readonly kind: UnitKind;
  /** The node that it is named after. */
  readonly node: string;
  /** In the order of their stages. */
  readonly ops: Op[];
  readonly sizeBytes?: number;
  readonly isQueue?: boolean;
}

/** A value on its way from one unit to others. */
export interface Net {
  readonly op: Op;
  readonly from: Unit;
  readonly to: readonly Unit[];
}

export function usersOf(ops: readonly Op[]): Map<Op, Op[]> {
  const users = new Map(ops.map((op): [Op, Op[]] => [op, []]));
  for (const op of ops) for (const { from } of op.operands) users.get(from)?.push(op);
  return users;
}

/** A map that is known to have every key that it is asked for. */
export function lookUp<Key, Value>(map: ReadonlyMap<Key, Value>): (key: Key) => Value {
  return (key) => map.get(key) as Value;
}

export function unitsByOp(units: readonly Unit[]): (op: Op) => Unit {
  return lookUp(new Map(units.flatMap((unit) => unit.ops.map((op) => [op, unit]))));
}

export function netsOf(ops: readonly Op[], units: readonly Unit[]): Net[] {
  const unitOf = unitsByOp(units);
  return [...usersOf(ops)].flatMap(([op, users]) => {
    const to = [...new Set(users.map(unitOf))].filter((unit) => unit !== unitOf(op));
    return to.length > 0 ? [{ op, from: unitOf(op), to }] : [];
  });
}
