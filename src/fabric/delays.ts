import type { Fabric } from './fabric.ts';
import type { Route } from './layout/route.ts';
import { lookUp, unitsByOp, usersOf, type Op, type Operand, type Unit } from './netlist/netlist.ts';

/** A value that reaches a unit `cycles` before the last of those that it meets there. */
export interface EarlyValue {
  readonly from: Op;
  readonly users: Op[];
  cycles: number;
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
    const done = new Map<Op, number>();
    const ancestors = new Map<Op, bigint>();
    const early: EarlyValue[] = [];
    this.ops.forEach((op, at) => {
      const operands = op.operands.filter(({ from, isFeedback }) => !isFeedback && from.kind !== 'control');
      const arrival = ({ from }: Operand): number => lookUp(done)(from) + this.between(from, op);
      const lineage = ({ from }: Operand): bigint => lookUp(ancestors)(from);
      done.set(op, Math.max(0, ...operands.map(arrival)) + op.stages + (op.waitCycles ?? 0));
      ancestors.set(
        op,
        operands.reduce((all, operand) => all | lineage(operand), 1n << BigInt(at)),
      );
      for (const operand of operands) {
        const { from, isHeld } = operand;
        const related = operands.filter((other) => (lineage(other) & lineage(operand)) !== 0n);
        const cycles = Math.max(...related.map(arrival)) - arrival(operand);
        if (isHeld || from.home?.isQueue || cycles <= this.fabric.queue) continue;
        const known = early.find(
          (each) => each.from === from && this.unitOf(each.users[0]) === this.unitOf(op),
        );
        if (known) known.cycles = Math.max(known.cycles, cycles);
        if (known) known.users.push(op);
        else early.push({ from, users: [op], cycles });
      }
    });
    return early;
  }

  private between(from: Op, to: Op): number {
    const route = this.routes.get(from);
    const hops = route?.hops[route.net.to.indexOf(this.unitOf(to))] ?? 0;
    return hops * (route?.isDynamic ? this.fabric.routerHop : this.fabric.hop);
  }
}
