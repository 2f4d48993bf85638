import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { atDepth, raggedStream, streamFunction, type Nested } from './nested.ts';

/* Random programs of structured control flow, run once as dataflow threads and once as sequential code. */

const MODULUS = 1009;
const DEPTH = 3;
const MOST_RESULTS = 600;

type Statement = { link: string; k: number } & (
  | { kind: 'assign' | 'fork' | 'exit' }
  | { kind: 'if'; body: Statement[]; otherwise: Statement[] }
  | { kind: 'while' | 'foreach' | 'replicate'; body: Statement[] }
);

const link = fc
  .record({
    latency: fc.integer({ min: 1, max: 12 }),
    depth: fc.integer({ min: 1, max: 6 }),
    isScalar: fc.boolean(),
  })
  .map(
    ({ latency, depth, isScalar }) =>
      `Queue(latency: ${latency}, depth: ${depth}${isScalar ? ', width: 1' : ''})`,
  );

/** A replicated region must give one result for each thread. */
function block(depth: number, keepsCount: boolean): fc.Arbitrary<Statement[]> {
  const common = { link, k: fc.integer({ min: 2, max: 4 }) };
  const kind = <const Kind>(name: Kind) => ({ ...common, kind: fc.constant(name) });
  const simple = (keepsCount ? (['assign'] as const) : (['assign', 'fork', 'exit'] as const)).map((name) =>
    fc.record(kind(name)),
  );
  if (depth === 0) return fc.array(fc.oneof(simple[0], ...simple), { minLength: 1, maxLength: 2 });
  const body = block(depth - 1, keepsCount);
  const loop = fc.record({ ...kind('while'), body });
  const statement = fc.oneof(
    fc.oneof(...simple),
    loop,
    loop,
    fc.record({ ...kind('if'), body, otherwise: body }),
    fc.record({ ...kind('foreach'), body: block(depth - 1, false) }),
    fc.record({ ...kind('replicate'), body: block(depth - 1, true) }),
  );
  return fc.array(statement, { minLength: 1, maxLength: 2 });
}

/** The values that a thread with the value `v` ends with. */
function execute(statements: Statement[], v: number): number[] {
  return statements.reduce((values, statement) => values.flatMap((each) => step(statement, each)), [v]);
}

function step(statement: Statement, v: number): number[] {
  const { k } = statement;
  const children = Array.from({ length: v % k }, (_, i) => (v + i) % MODULUS);
  switch (statement.kind) {
    case 'assign':
      return [(v * 31 + k) % MODULUS];
    case 'fork':
      return children;
    case 'exit':
      return v % k === 0 ? [] : [v];
    case 'if':
      return execute(v % k === 0 ? statement.body : statement.otherwise, v);
    case 'replicate':
      return execute(statement.body, v);
    case 'foreach':
      return [
        children.flatMap((child) => execute(statement.body, child)).reduce((a, b) => a + b, v) % MODULUS,
      ];
    case 'while': {
      let values = [v];
      for (let trips = v % k; trips > 0; trips--)
        values = values.flatMap((each) => execute(statement.body, each));
      return values;
    }
  }
}

/** A thread is {id, v}, and has a variable of its own for each depth: a loop's counter or a region's buffer. */
function source(statements: Statement[], depth: number): string {
  const own = `own${depth}`;
  const inner = (body: Statement[], after = '') => `s => s ${source(body, depth + 1)} ${after}`;
  const child = `Map((t, i) => {...t, v: (t.v + i) % ${MODULUS}})`;
  const translate = (statement: Statement): string => {
    const { k } = statement;
    switch (statement.kind) {
      case 'assign':
        return `Map(t => {...t, v: (t.v * 31 + ${k}) % ${MODULUS}})`;
      case 'fork':
        return `fork(t => t.v % ${k}) |> ${child}`;
      case 'exit':
        return `keep(t => t.v % ${k} != 0)`;
      case 'if':
        return `ifElse(t => t.v % ${k} == 0, ${inner(statement.body)}, ${inner(statement.otherwise)})`;
      case 'replicate':
        return `replicate(${k - 1}, (s, _) => s |> Map((t, buffer) => {...t, ${own}: buffer})
          ${source(statement.body, depth + 1)} |> Map(t => (t, t.${own})), buffers: ${5 - k})`;
      case 'foreach':
        return `forkJoin(t => t.v % ${k}, s => s |> ${child} ${source(statement.body, depth + 1)} |> Map(t => t.v))
          |> Map((t, sum) => {...t, v: (t.v + sum) % ${MODULUS}})`;
      case 'while':
        return `Map(t => {...t, ${own}: t.v % ${k}})
          |> whileLoop(t => t.${own} > 0, ${inner(statement.body, `|> Map(t => {...t, ${own}: t.${own} - 1})`)})`;
    }
  };
  return statements.map((statement) => `|> ${translate(statement)} |> ${statement.link}`).join('\n');
}

const cases = fc.nat(2).chain((rank) =>
  fc.record({
    rank: fc.constant(rank),
    program: block(DEPTH, false),
    inputs: fc.array(raggedStream(rank), { minLength: 3, maxLength: 3 }),
    lanes: fc.constantFrom(1, 3, 16),
    latency: fc.integer({ min: 1, max: 3 }),
    depth: fc.integer({ min: 1, max: 4 }),
    shuffleSeed: fc.nat(),
  }),
);

/** Whether each group of the output holds exactly the results of the same group of the input. It throws if not. */
export function nestsAgree(count: number) {
  let resultCount = 0;
  const property = fc.property(cases, ({ rank, program, inputs, lanes, latency, depth, shuffleSeed }) => {
    const threads = streamFunction(
      { s: rank },
      `defaults(latency: ${latency}, depth: ${depth})
       let ended = s |> Map(id => {id, v: id, own0: 0, own1: 0, own2: 0}) ${source(program, 0)}
       [ended |> Converge |> Map(t => t.id * ${MODULUS} + t.v)]`,
      `use "std/threads.weir"\nparam lanes = ${lanes}`,
    );
    const sorted = (nested: Nested) => atDepth<number[]>(nested, rank, (xs) => xs.toSorted((a, b) => a - b));
    return inputs.every((s) => {
      const expected = atDepth<number[]>(s, rank, (ids) =>
        ids.flatMap((id) => execute(program, id).map((v) => id * MODULUS + v)),
      );
      const size = (expected as unknown[]).flat(rank).length;
      fc.pre(size <= MOST_RESULTS);
      resultCount += size;
      return isDeepStrictEqual(sorted(threads({ s }, shuffleSeed)[0]), sorted(expected));
    });
  });
  fc.assert(property, { seed: 10, numRuns: count, endOnFailure: true });
  return resultCount > count;
}
