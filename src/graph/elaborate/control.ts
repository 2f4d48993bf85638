import type * as tree from '../../../grammar/syntax-tree.ts';
import { fail, WeirError } from '../../diagnostics/diagnostic.ts';
import { LIMITS } from '../../diagnostics/limits.ts';
import type { Span } from '../../diagnostics/span.ts';
import { plural } from '../../diagnostics/suggest.ts';
import { call, isClosed, number, type Expr, type Step } from '../../language/code.ts';
import { leafTypes } from '../../language/types.ts';
import { readIndex, toList, type ListData } from './access.ts';
import type { Arm, CodeBuilder } from './code-builder.ts';
import type { Context } from './context.ts';
import {
  coerce,
  commonType,
  owned,
  refuseChanging,
  refuseValue,
  requireCode,
  requireSameUnit,
  toCondition,
  toData,
} from './convert.ts';
import { boolValue, describe, fieldsOf, indexValue, NOTHING, Scope, type Value } from './values.ts';

/* Conditions and loops. Each either happens while compiling, or becomes steps of sequential code. */

const LEFT: Value = { kind: 'nothing', hasLeft: true };

export function hasLeft(value: Value): boolean {
  return value.kind === 'nothing' && value.hasLeft === true;
}

export function bindPattern(
  pattern: tree.Pattern,
  value: Value,
  define: (name: string, value: Value) => void,
): void {
  if (pattern.kind === 'name') return define(pattern.name, value);
  const parts = value.kind === 'list' ? value.items : fieldsOf(value)?.map(([, field]) => field);
  if (parts?.length !== pattern.parts.length)
    refuseValue(`a tuple of ${plural(pattern.parts.length, 'part')}`, value, pattern.span);
  pattern.parts.forEach((part, at) => bindPattern(part, parts[at], define));
}

export function scopeWith(parent: Scope, pattern: tree.Pattern, value: Value): Scope {
  const scope = new Scope(parent);
  bindPattern(pattern, value, (name, part) => scope.define(name, { value: part }));
  return scope;
}

/** A text, a type, a function or a memory cannot be held in a variable, so a choice of one is made while compiling. */
function existsOnlyWhileCompiling(value: Value): boolean {
  if (value.kind === 'list') return value.items.some(existsOnlyWhileCompiling);
  if (value.kind === 'record') return value.fields.some(([, field]) => existsOnlyWhileCompiling(field));
  return value.kind !== 'data' && value.kind !== 'nothing';
}

/** Gives the value of whichever arm control came through. */
function joinArms(context: Context, code: CodeBuilder, arms: readonly Arm[]): Value {
  const live = arms.filter(({ value }) => !hasLeft(value));
  if (live.length === 0) return LEFT;
  const empty = live.find(({ value }) => value.kind === 'nothing');
  if (empty) return empty.value;
  if (live.length === 1 && existsOnlyWhileCompiling(live[0].value)) return live[0].value;
  try {
    const type = commonType(
      context,
      live.map(({ value }) => value),
    );
    const given = live.map(({ steps, value }) => code.into(steps, () => coerce(context, value, type)));
    for (const result of given) {
      requireSameUnit(result, given[0].unit);
      for (const leaf of result.leaves) refuseChanging(context, leaf);
    }
    // If the list of one arm can be changed, those of the others are copied, so that the result is of one kind.
    const isOwned = given.some(({ isMutable }) => isMutable);
    const results = given.map((result, arm) =>
      isOwned ? code.into(live[arm].steps, () => owned(context, result)) : result,
    );
    const ids = leafTypes(type).map(() => code.newId());
    live.forEach(({ steps }, arm) =>
      ids.forEach((id, at) => steps.push({ op: 'set', id, value: results[arm].leaves[at] })),
    );
    const isMutable = results.every((result) => result.isMutable);
    return {
      kind: 'data',
      type,
      leaves: ids.map((id) => ({ op: 'variable', id })),
      unit: results[0].unit,
      isMutable,
    };
  } catch (error) {
    // As a statement, an `if` may have arms that disagree. It is an error only if its value is used.
    if (!(error instanceof WeirError)) throw error;
    const fixed = live.find(({ value }) => existsOnlyWhileCompiling(value));
    const reason = fixed
      ? `${describe(fixed.value)} that only the run could choose, and it must be known while compiling`
      : `a choice whose arms disagree (${error.message})`;
    return { kind: 'nothing', reason };
  }
}

export function choose(context: Context, condition: Expr, then: () => Value, otherwise: () => Value): Value {
  const { code } = context;
  const isKnown = isClosed(condition);
  if (!code || condition.op === 'number' || (isKnown && code.forcesConstants))
    return context.force(condition) ? then() : otherwise();
  code.hasBranched = true;
  const arms = [code.arm(then), code.arm(otherwise)];
  code.emit({ op: 'if', condition, then: arms[0].steps, otherwise: arms[1].steps });
  if (isKnown && arms.every(({ value }) => existsOnlyWhileCompiling(value)))
    return arms[context.force(condition) ? 0 : 1].value;
  return joinArms(context, code, arms);
}

/** `&&` and `||`, which leave out their right side where the left decides. */
export function shortCircuit(context: Context, node: tree.Syntax<'binary'>, scope: Scope): Value {
  const left = toCondition(context.evaluate(node.left, scope), node.left.span);
  const right = (): Value => ({
    ...boolValue(true),
    leaves: [toCondition(context.evaluate(node.right, scope), node.right.span)],
  });
  const isAnd = node.operator === '&&';
  if (!context.code && left.op !== 'number') {
    return { ...boolValue(true), leaves: [call(isAnd ? 'and' : 'or', 'bool', left, toCondition(right()))] };
  }
  const decided = (): Value => boolValue(!isAnd);
  return isAnd ? choose(context, left, right, decided) : choose(context, left, decided, right);
}

/** Runs `body` for each item of a range or list: now, if the items are hardware, or else in a run-time loop. */
export function iterate(context: Context, source: Value, span: Span, body: (item: Value) => void): void {
  const { code } = context;
  const isHardware =
    source.kind === 'list' && source.items.some(({ kind }) => !['data', 'record', 'list'].includes(kind));
  if (!code || isHardware || (source.kind === 'list' && source.items.length === 0)) {
    return itemsWhileCompiling(context, source).forEach(body);
  }
  if (source.kind === 'range') {
    const { from, to, step } = code.settle(source);
    return countedLoop(code, [from.leaves[0], to.leaves[0], step.leaves[0]], span, (at) =>
      body(indexValue(at)),
    );
  }
  const list = code.settle(toList(context, source));
  const length = code.hold(call('length', 'index', list.leaves[0]));
  countedLoop(code, [number(0), length, number(1)], span, (at) =>
    body(readIndex(context, list, [indexValue(at)], span)),
  );
}

function itemsWhileCompiling(context: Context, source: Value): readonly Value[] {
  if (source.kind === 'list') return source.items;
  if (source.kind !== 'range') refuseValue('a range or a list that is known while compiling', source);
  const [from, to, step] = [source.from, source.to, source.step].map(({ leaves }) =>
    context.force(leaves[0]),
  );
  if (step === 0) refuseZeroStep();
  const length = Math.max(0, Math.ceil((to - from) / step));
  if (length <= LIMITS.nodes) return Array.from({ length }, (_, at) => indexValue(from + at * step));
  fail('too-large', `this loop would repeat ${length} times while compiling`, {
    help: `The limit is ${LIMITS.nodes}. To count at run time, use Range, or a loop in \`host\`.`,
  });
}

export function refuseZeroStep(): never {
  fail('bad-setting', 'a range cannot go by 0', {
    help: 'Change the step, or the parameter that it comes from.',
  });
}

/** A loop's direction is fixed while compiling, so a computed step must go up. Checking it takes no simulated time. */
function guardStep(code: CodeBuilder, [from, to, step]: Expr[], span: Span): void {
  const isStuck = call(
    'and',
    'bool',
    call('atMost', 'bool', step, number(0)),
    call('differ', 'bool', from, to),
  );
  const refusal: Step = { op: 'refuse', message: 'a step that is not a literal must be at least 1', span };
  code.emit({ op: 'offline', body: [{ op: 'if', condition: isStuck, then: [refusal], otherwise: [] }] });
}

function countedLoop(
  code: CodeBuilder,
  [from, to, step]: Expr[],
  span: Span,
  body: (at: Expr) => void,
): void {
  const counter = code.variable(from);
  if (step.op !== 'number') guardStep(code, [counter, to, step], span);
  const inRange = call(step.op === 'number' && step.value < 0 ? 'greater' : 'less', 'bool', counter, to);
  const [breakLabel, continueLabel] = [code.newId(), code.newId()];
  const inner: Step[] = [];
  code.into(inner, () => body(counter), { ...code.targets, breakLabel, continueLabel });
  const advance: Step = { op: 'set', id: counter.id, value: call('add', 'index', counter, step) };
  const loop: Step = {
    op: 'loop',
    body: [{ op: 'scope', label: continueLabel, body: inner }, advance],
    again: inRange,
    span,
  };
  code.emit({
    op: 'if',
    condition: inRange,
    then: [{ op: 'scope', label: breakLabel, body: [loop] }],
    otherwise: [],
  });
}

export function whileLoop(context: Context, node: tree.Syntax<'while'>, scope: Scope): void {
  const condition = (): Expr =>
    node.condition ? toCondition(context.evaluate(node.condition, scope), node.condition.span) : number(1);
  const { code } = context;
  if (!code) {
    for (let turns = 1; context.force(condition()); turns++) {
      if (turns > LIMITS.nodes) {
        fail('too-large', `this loop has gone round ${LIMITS.nodes} times while compiling`, {
          span: node.span,
          help: 'Check the condition that should end it. In a graph, a loop runs while compiling.',
        });
      }
      context.evaluate(node.body, scope);
    }
    return;
  }
  const [breakLabel, continueLabel] = [code.newId(), code.newId()];
  const leave = (): Value => (code.emit({ op: 'leave', label: breakLabel }), LEFT);
  const turn = code.arm(
    () => (choose(context, condition(), () => NOTHING, leave), context.evaluate(node.body, scope)),
    { ...code.targets, breakLabel, continueLabel },
  );
  const body: Step[] = [{ op: 'scope', label: continueLabel, body: turn.steps }];
  code.emit({
    op: 'scope',
    label: breakLabel,
    body: [{ op: 'loop', body, again: number(1), span: node.span }],
  });
}

export function jump(context: Context, node: tree.Syntax<'jump'>, scope: Scope): Value {
  const code = requireCode(context, `\`${node.word}\``);
  const { breakLabel, continueLabel, returnLabel, returns } = code.targets;
  const label = { break: breakLabel, continue: continueLabel, return: returnLabel }[node.word];
  if (label === undefined) {
    fail('misplaced', `\`${node.word}\` has nothing to leave here`, {
      help: 'It belongs inside a loop or a function.',
    });
  }
  if (node.word === 'return') {
    const arm = code.arm(() => (node.value ? context.evaluate(node.value, scope) : NOTHING));
    returns?.push(arm);
    // The scope only holds the place where the result will be assigned, once its type is known.
    code.emit({ op: 'scope', label: code.newId(), body: arm.steps });
  }
  code.emit({ op: 'leave', label });
  return LEFT;
}

/** Elaborates the body of a function, process or host, within which `return` may stand. */
export function returnable(context: Context, code: CodeBuilder, body: () => Value): Value {
  const returnLabel = code.newId();
  const returns: Arm[] = [];
  const last = code.arm(body, { returnLabel, returns });
  if (returns.length === 0) {
    for (const step of last.steps) code.emit(step);
    return last.value;
  }
  const arms = [...returns, last];
  if (!code.forcesConstants && arms.some(({ value }) => existsOnlyWhileCompiling(value))) {
    code.forcesConstants = true;
    try {
      return returnable(context, code, body);
    } finally {
      code.forcesConstants = false;
    }
  }
  code.emit({ op: 'scope', label: returnLabel, body: last.steps });
  return joinArms(context, code, arms);
}

export function comprehension(context: Context, node: tree.Syntax<'comprehension'>, scope: Scope): Value {
  const source = context.evaluate(node.source, scope);
  const forEachKept = (keep: (item: Value) => void): void =>
    iterate(context, source, node.span, (each) => {
      const inner = scopeWith(scope, node.pattern, each);
      const condition = node.filter
        ? toCondition(context.evaluate(node.filter, inner), node.filter.span)
        : number(1);
      choose(
        context,
        condition,
        () => (keep(context.evaluate(node.item, inner)), NOTHING),
        () => NOTHING,
      );
    });
  const { code } = context;
  if (!code) {
    const items: Value[] = [];
    forEachKept((item) => items.push(item));
    return { kind: 'list', items };
  }
  // The lists must be made before the loop, but their number is known only once the item has been seen.
  const setUp: Step[] = [];
  code.emit({ op: 'scope', label: code.newId(), body: setUp });
  let list: { type: ListData['type']; leaves: Expr[] } | undefined;
  forEachKept((value) => {
    const item = owned(context, list ? coerce(context, value, list.type.item) : toData(context, value));
    const create = (): Expr => code.into(setUp, () => code.hold(call('list', 'index')));
    list ??= { type: { kind: 'list', item: item.type }, leaves: item.leaves.map(create) };
    list.leaves.forEach((leaf, at) => code.hold(call('push', 'index', leaf, item.leaves[at]), node.span));
  });
  return list ? { kind: 'data', ...list, isMutable: true } : { kind: 'list', items: [] };
}
