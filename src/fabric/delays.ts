import type { Fabric } from './fabric.ts';
import type { Route } from './layout/route.ts';
import { lookUp, unitsByOp, usersOf, type Op, type Unit } from './netlist/netlist.ts';

/** A value that reaches a unit `cycles` before the last of those that it meets there. */
export interface EarlyValue {
  readonly from: Op;
  /** The operations of the unit. */
  readonly users: readonly Op[];
  readonly cycles: number;
}

/** What stages and routes cost in time. */
export class Delays {
  private readonly unitOf: (op: Op) => Unit;
  private readonly routes: Map<Op, Route>;

  /** Each of `ops` comes after those that it reads, feedback apart. */
  constructor(
    private readonly ops: readonly Op[],
    units: readonly Unit[],
    routes: readonly Route[],
    private readonly fabric: Fabric,
  ) {
    this.unitOf = unitsByOp(units);
    this.routes = new Map(routes.map((route) => [route.net.op, route]));
  }

  /** For each stream that enters a unit: the cycles from its values' makers to the end of its consumer's operations. */
  ofStreams(): Map<string, number> {
    const users = lookUp(usersOf(this.ops));
    const tails = new Map<Op, number>();
    const delays = new Map<string, number>();
    for (const op of this.ops.toReversed()) {
      const onward = users(op)
        .filter((user) => user.node === op.node && tails.has(user))
        .map((user) => this.between(op, user) + lookUp(tails)(user));
      const tail = op.stages + Math.max(0, ...onward);
      tails.set(op, tail);
      for (const { from, edge } of op.operands)
        if (edge !== undefined)
          delays.set(edge, Math.max(delays.get(edge) ?? 0, this.between(from, op) + tail));
    }
    return delays;
  }

  /** For each node with an accumulator: the longest path from reading it to writing it. */
  intervals(): Map<string, number> {
    const paths = new Map<Op, number>();
    const intervals = new Map<string, number>();
    for (const op of this.ops.filter(({ isRecurrent }) => isRecurrent)) {
      const before = op.operands
        .filter(({ from }) => from.node === op.node && from.isRecurrent)
        .map(({ from, isFeedback }) => this.between(from, op) + (isFeedback ? 0 : lookUp(paths)(from)));
      // The further stages of a reduction tree come before the accumulator, and are pipelined.
      const path = 1 + Math.max(0, ...before);
      paths.set(op, path);
      intervals.set(op.node, Math.max(intervals.get(op.node) ?? 0, path));
    }
    return intervals;
  }

  /** The short sides of reconverging paths that a unit's input queue cannot hold at full rate. */
  earlyValues(): EarlyValue[] {
    const early: EarlyValue[] = [];
    const timed = new Map<Op, { readonly doneCycle: number; readonly ancestors: bigint }>();
    const time = (op: Op): { doneCycle: number; ancestors: bigint } => {
      const known = timed.get(op);
      if (known) return known;
      // A compute unit works in step, so it starts when the last of its inputs has come.
      const users = op.home ? [op] : this.unitOf(op).ops;
      const operands = users.flatMap((user) => user.operands).filter(({ from }) => !users.includes(from));
      const inputs = operands
        .filter(({ from, isFeedback }) => !isFeedback && from.kind !== 'control')
        .map(({ from }) => ({ from, ...time(from), cycle: time(from).doneCycle + this.between(from, op) }));
      for (const { from, ancestors, cycle } of inputs) {
        const related = inputs.filter((other) => (other.ancestors & ancestors) !== 0n);
        const cycles = Math.max(...related.map((other) => other.cycle)) - cycle;
        const isPlain = operands.every((each) => each.from !== from || !(each.isHeld || each.isFeedback));
        const isKnown = early.some((each) => each.from === from && each.users === users);
        if (cycles > this.fabric.queue && isPlain && !from.home?.isQueue && !isKnown)
          early.push({ from, users, cycles });
      }
      const ancestors = inputs.reduce(
        (all, input) => all | input.ancestors,
        1n << BigInt(this.ops.indexOf(op)),
      );
      let doneCycle = Math.max(0, ...inputs.map(({ cycle }) => cycle));
      for (const user of users)
        timed.set(user, { doneCycle: (doneCycle += user.stages + (user.waitCycles ?? 0)), ancestors });
      return time(op);
    };
    this.ops.forEach(time);
    return early;
  }

  private between(from: Op, to: Op): number {
    const route = this.routes.get(from);
    const hops = route?.hops[route.net.to.indexOf(this.unitOf(to))] ?? 0;
    return hops * (route?.isDynamic ? this.fabric.routerHop : this.fabric.hop);
  }
}
