import type { MapReport } from '../../src/fabric/report.ts';

/* Judges a mapping from what `weir map --json` prints, with no code of the mapper's. */

type Unit = MapReport['units'][number];

/** What is wrong with a mapping. It is empty for a legal one. */
export function violationsOf(report: MapReport): string[] {
  return [...checkSites(report), ...checkLimits(report), ...checkRoutes(report), ...checkCycles(report)];
}

const readsOf = ({ operations }: Unit) =>
  operations.flatMap(({ inputs, feedback }) => [...inputs, ...feedback]);
const makes = ({ operations }: Unit, value: number) => operations.some(({ id }) => id === value);

function* checkSites({ fabric, units }: MapReport) {
  const { rows, cols } = fabric;
  const generators = units.filter(({ kind }) => kind === 'generator');
  const rim = 2 * (rows + 1) + (fabric.edges === 'all' ? 2 * (cols - 1) : 0);
  if (generators.length > fabric.generators) yield 'too many generators';
  for (const { kind, row, col, node } of units) {
    const neighbours = units.filter((other) => other.row === row && other.col === col).length;
    if (neighbours > (kind === 'generator' ? Math.ceil(fabric.generators / rim) : 1))
      yield `${node} shares its site`;
    const isInside = row >= 0 && row <= rows && col >= 0 && col <= cols;
    const isAtEdge = col % cols === 0 || (fabric.edges === 'all' && row % rows === 0);
    const isOnSquare = row % 1 === 0.5 && (row + col - 1) % 2 === (kind === 'compute' ? 0 : 1);
    if (!isInside || !(kind === 'generator' ? isAtEdge : isOnSquare))
      yield `${node} is on no site for its kind`;
  }
}

function* checkLimits({ fabric, units }: MapReport) {
  const kinds = new Map(units.flatMap(({ operations }) => operations.map(({ id, kind }) => [id, kind])));
  for (const unit of units) {
    const { node, operations } = unit;
    if ((unit.sizeBytes ?? 0) > fabric.banks * fabric.bank) yield `${node} holds too much`;
    if (unit.kind !== 'compute') continue;
    const inputs = [...new Set(readsOf(unit))].filter((id) => !makes(unit, id));
    const elsewhere = new Set(units.flatMap((other) => (other === unit ? [] : readsOf(other))));
    const outputs = operations.map(({ id }) => id).filter((id) => elsewhere.has(id));
    if (operations.reduce((sum, { stages }) => sum + stages, 0) > fabric.stages)
      yield `${node} has too many stages`;
    for (const kind of ['vector', 'scalar'] as const) {
      const count = (ids: number[]) => ids.filter((id) => kinds.get(id) === kind).length;
      if (count(inputs) > fabric[`${kind}Inputs`]) yield `${node} has too many ${kind} inputs`;
      if (count(outputs) > fabric[`${kind}Outputs`]) yield `${node} has too many ${kind} outputs`;
    }
    // From the last stage back: what must be in a register after each.
    const alive = new Set(outputs);
    for (const operation of operations.toReversed()) {
      if (operation.stages > 0 && alive.size > fabric.registers) yield `${node} has too many registers`;
      alive.delete(operation.id);
      for (const id of operation.inputs) if (makes(unit, id) || kinds.get(id) === 'vector') alive.add(id);
    }
    if ([...alive].some((id) => makes(unit, id)))
      yield `${node} reads a value before the stage that makes it`;
  }
}

function* checkRoutes({ fabric, units, routes }: MapReport) {
  const loads = new Map<string, number>();
  const cornersOf = ({ row, col }: Unit) =>
    [Math.floor(row), Math.ceil(row)].flatMap((r) =>
      [Math.floor(col), Math.ceil(col)].map((c) => `${r},${c}`),
    );
  for (const { value, kind, from, to, links, hops, isDynamic } of routes) {
    if (!makes(units[from], value)) yield `value ${value} starts at the wrong unit`;
    if (fabric.network === 'ideal') continue;
    if (fabric.network === (isDynamic ? 'static' : 'dynamic'))
      yield `value ${value} is on a network that is not there`;
    const reached = new Map(cornersOf(units[from]).map((corner) => [corner, 1]));
    for (const [a, b] of links) {
      const isLink = Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) === 1;
      if (!isLink || Math.min(...b) < 0 || b[0] > fabric.rows || b[1] > fabric.cols)
        yield `${a} to ${b} is no link`;
      if (!reached.has(`${a}`) || reached.has(`${b}`)) yield `the route of value ${value} is no tree`;
      reached.set(`${b}`, reached.get(`${a}`)! + 1);
      if (isDynamic) continue;
      const key = `${kind} links from ${a} to ${b}`;
      loads.set(key, (loads.get(key) ?? 0) + 1);
      if (loads.get(key)! > fabric[`${kind}Links`]) yield `too many ${key}`;
    }
    for (const [at, unit] of to.entries())
      if (!cornersOf(units[unit]).some((corner) => reached.get(corner) === hops[at]))
        yield `value ${value} does not reach ${units[unit].node} in ${hops[at]} hops`;
  }
  for (const [at, unit] of units.entries())
    for (const id of readsOf(unit))
      if (!makes(unit, id) && !routes.some(({ value, to }) => value === id && to.includes(at)))
        yield `value ${id} has no route to ${unit.node}`;
}

/** A compute unit works in step. A memory unit or generator serves each access by itself. */
function* checkCycles({ units }: MapReport) {
  let parts = units.flatMap(({ kind, operations }) =>
    kind === 'compute' ? [operations] : operations.map((operation) => [operation]),
  );
  for (let before = Infinity; parts.length < before;) {
    before = parts.length;
    const waiting = new Map(parts.flatMap((part) => part.map(({ id }) => [id, part])));
    parts = parts.filter((part) =>
      part.some(({ inputs }) => inputs.some((id) => (waiting.get(id) ?? part) !== part)),
    );
  }
  if (parts.length > 0) yield `a cycle without feedback holds up ${parts[0][0].node}`;
}
