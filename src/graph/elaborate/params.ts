import type * as tree from '../../../grammar/syntax-tree.ts';
import { fail } from '../../diagnostics/diagnostic.ts';
import { number, symbol } from '../../language/code.ts';
import { BOOL, isInteger, sameType, scalar } from '../../language/types.ts';
import { describeUnit, PLAIN, sameUnit } from '../../language/units.ts';
import type { NumberParam, WordParam } from '../graph.ts';
import { checkWordParam, readNumberParam } from '../param-values.ts';
import type { Context } from './context.ts';
import { refuseValue } from './convert.ts';
import { boolValue, Scope, single, type Data, type Value } from './values.ts';

/** Declares a parameter. `given` is its value from the command line, which becomes the compiled graph's default. */
export function declareParam(context: Context, node: tree.Syntax<'param'>, given: string | undefined): Value {
  const { span } = node;
  const { name } = node.name;
  const fallback = context.evaluate(node.fallback, new Scope());
  const choices = node.choices && context.evaluate(node.choices, new Scope());
  const addWord = (value: string, words?: readonly string[]): string => {
    const param: WordParam = { kind: 'word', name, span, value: given ?? value, choices: words };
    checkWordParam(param);
    context.draft.params.push(param);
    return param.value;
  };

  if (fallback.kind === 'text') {
    const words =
      choices &&
      itemsOf(choices).map((item) => (item.kind === 'text' ? item.text : refuseValue('a text', item)));
    return { kind: 'text', text: addWord(fallback.text, words) };
  }
  if (fallback.kind !== 'data' || fallback.type.kind !== 'scalar') {
    refuseValue('a number, a quantity, a text, true or false', fallback, node.fallback.span);
  }
  if (sameType(fallback.type, BOOL)) {
    return boolValue(addWord(String(context.force(fallback.leaves[0]) !== 0), ['true', 'false']) === 'true');
  }
  const param = {
    kind: 'number',
    name,
    span,
    unit: fallback.unit ?? PLAIN,
    isInteger: isInteger(fallback.type),
  } as const;
  const value = given === undefined ? fallback.leaves[0] : number(readNumberParam(param, given));
  context.draft.params.push({ ...param, fallback: value, ...(choices && numberChoices(choices, fallback)) });
  return single(scalar(param.isInteger ? 'index' : 'f64'), symbol(name), param.unit);
}

function itemsOf(choices: Value): readonly Value[] {
  return choices.kind === 'list' ? choices.items : refuseValue('a list of choices', choices);
}

function numberChoices(choices: Value, fallback: Data): Pick<NumberParam, 'choices' | 'range'> {
  if (choices.kind === 'range') {
    return {
      range: { from: choices.from.leaves[0], to: choices.to.leaves[0], step: choices.step.leaves[0] },
    };
  }
  const values = itemsOf(choices).map((item) => {
    if (item.kind !== 'data' || item.type.kind !== 'scalar') refuseValue('a number', item);
    if (sameUnit(item.unit, fallback.unit)) return item.leaves[0];
    fail('unit-mismatch', `a choice is ${describeUnit(item.unit)}`, {
      help: `Give ${describeUnit(fallback.unit)}.`,
    });
  });
  return { choices: values };
}
