import { assert, fail, locate } from '../diagnostics/diagnostic.ts';
import { LIMITS } from '../diagnostics/limits.ts';
import type { Span } from '../diagnostics/span.ts';
import type { Code, Expr, Step } from '../language/code.ts';
import type { LiveTensor } from '../tensor/live-tensor.ts';
import { primitiveNamed } from './primitives/index.ts';
import { Meter, type BoundPrimitive, type Leaf } from './primitives/primitive.ts';

export interface Environment {
  symbol(name: string): number;
  tensor(name: string): LiveTensor;
}

type Variables = Leaf[];
/** Gives the label of the scope to leave, or `CARRY_ON`. */
type Action = (variables: Variables) => number;
const CARRY_ON = -1;

/** The plain evaluator, for settings and `expect`. It generates no JavaScript, and so checks the code that does. */
export function evaluate(expr: Expr, environment: Environment): Leaf {
  return prepare(expr, environment)([]);
}

export function evaluateNumber(expr: Expr, environment: Environment): number {
  const value = expr.op === 'number' ? expr.value : evaluate(expr, environment);
  if (typeof value === 'number') return value;
  fail('bad-file', 'the graph has a list or tensor where a number belongs', {
    help: 'Compile the program again.',
  });
}

/** A function from the leaves of its parameters to those of its result. */
export function prepareCode(code: Code, environment: Environment): (leaves: readonly Leaf[]) => Leaf[] {
  const body = prepareSteps(code.body, environment);
  const results = code.results.map((result) => prepare(result, environment));
  return (leaves) => {
    const variables = [...leaves];
    body(variables);
    return results.map((result) => result(variables));
  };
}

export function refuseRunaway(span: Span, turns: number = LIMITS.loopTurnsWithoutTime): never {
  fail('endless-loop', `this loop has gone round ${turns} times without time passing`, {
    span,
    help: 'Check the condition that should end it. In a process, `wait(1)` lets time pass.',
  });
}

function prepare(expr: Expr, environment: Environment): (variables: Variables) => Leaf {
  switch (expr.op) {
    case 'number':
      return () => expr.value;
    case 'variable':
      return (variables) => variables[expr.id];
    case 'symbol':
      return once(() => environment.symbol(expr.name));
    case 'tensor':
      return once(() => environment.tensor(expr.name));
    case 'block':
      return once(() => {
        const variables: Variables = [];
        prepareSteps(expr.body, environment)(variables);
        return prepare(expr.result, environment)(variables);
      });
    case 'call': {
      const apply = primitiveNamed(expr.name).bind(expr.type, new Meter()) as BoundPrimitive;
      const operands = expr.args.map((argument) => prepare(argument, environment));
      const [a, b] = operands;
      if (operands.length === 2) return (variables) => apply(a(variables), b(variables));
      return (variables) => apply(...operands.map((operand) => operand(variables)));
    }
  }
}

function once(compute: () => Leaf): () => Leaf {
  let value: Leaf | undefined;
  return () => (value ??= compute());
}

function prepareSteps(steps: readonly Step[], environment: Environment): Action {
  const actions = steps.map((step) => prepareStep(step, environment));
  return (variables) => {
    for (const action of actions) {
      const label = action(variables);
      if (label !== CARRY_ON) return label;
    }
    return CARRY_ON;
  };
}

function prepareStep(step: Step, environment: Environment): Action {
  assert(step.op !== 'effect', 'effects are confined to processes and the host');
  switch (step.op) {
    case 'set': {
      const value = prepare(step.value, environment);
      return (variables) => {
        try {
          variables[step.id] = value(variables);
        } catch (error) {
          throw locate(error, step.span);
        }
        return CARRY_ON;
      };
    }
    case 'if': {
      const condition = prepare(step.condition, environment);
      const [then, otherwise] = [step.then, step.otherwise].map((steps) => prepareSteps(steps, environment));
      return (variables) => (condition(variables) ? then(variables) : otherwise(variables));
    }
    case 'loop': {
      const [body, again] = [prepareSteps(step.body, environment), prepare(step.again, environment)];
      // This evaluator is slow, so a loop that has no count of its own is given up sooner.
      const mostTurns =
        step.again.op === 'number' ? LIMITS.whileTurnsOutsideRun : LIMITS.loopTurnsWithoutTime;
      return (variables) => {
        for (let turns = 0; turns < mostTurns; turns++) {
          const label = body(variables);
          if (label !== CARRY_ON || !again(variables)) return label;
        }
        return refuseRunaway(step.span, mostTurns);
      };
    }
    case 'scope': {
      const body = prepareSteps(step.body, environment);
      return (variables) => {
        const label = body(variables);
        return label === step.label ? CARRY_ON : label;
      };
    }
    case 'leave':
      return () => step.label;
    case 'offline':
      return prepareSteps(step.body, environment);
    case 'refuse':
      return () => refuseRequirement(step.message, step.span);
  }
}

export function refuseRequirement(message: string, span: Span): never {
  fail('unmet-requirement', message, { span, help: 'Change the parameters or inputs so that this holds.' });
}
