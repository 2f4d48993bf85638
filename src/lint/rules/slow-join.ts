import { leastDepth, placeOf, showLink, withDepths } from '../../analyze/depths.ts';
import { linksInto, type Link } from '../../analyze/nodes.ts';
import type { Trial } from '../../analyze/trial.ts';
import type { ProgramGraph } from '../../graph/graph.ts';
import type { Rule } from '../rule.ts';
import { startOfRun, TRIAL_LIMITS } from '../subject.ts';

/** Operators that send one token for each that they take of their longest input, so that a branch of them is a plain pipeline. */
const PIPELINE = new Set(['Map', 'Zip', 'Gather', 'Load', 'Expand']);
const LEAST_GAIN = 1.25;
const MOST_JOINS_TRIED = 4;
const DEEP = 4096;

export const slowJoin: Rule = {
  code: 'slow-join',
  severity: 'warning',
  summary:
    'The quick branch of a fork cannot hold what is in flight on the slow one, so both run below full rate.',
  example: `memory m = MainMemory()
output y: index[256] in m

graph main {
  let i = Range(256)
  let squares = i |> Map(i => i * i, latency: 12)
  Zip(i, squares) |> Store(y)
}`,
  *check({ graph, given, trial }) {
    if (!trial || trial.deadlock) return;
    for (const { link, fork } of suspects(graph, trial).slice(0, MOST_JOINS_TRIED)) {
      const rateAt = (depth: number): number =>
        rateOf(startOfRun(withDepths(graph, new Map([[placeOf(graph, link), depth]])), given), link);
      const [rate, best] = [rateOf(trial, link), rateAt(DEEP)];
      if (!(best >= LEAST_GAIN * rate)) continue;
      const depth = trial.system.network.channels.get(link.key)?.link.depth ?? 1;
      // A trial that is cut short ends at a slightly different token for each depth.
      const fullRate = trial.isFinished ? best : 0.99 * best;
      const cure = leastDepth(depth, (tried) => tried >= DEEP || rateAt(tried) >= fullRate);
      yield {
        message: `${showLink(graph, link)} has depth ${depth}, which holds this join to ${Math.round((100 * rate) / best)}% of its rate`,
        span: graph.getNodeAttribute(link.target, 'span'),
        notes: [{ message: 'the branches part here', span: graph.getNodeAttribute(fork, 'span') }],
        help: `Put \`|> Queue(depth: ${cure})\` on that input, which keeps full rate.`,
      };
    }
  },
};

/** Tokens a cycle, over the whole run if it finished, so that a gain which the run does not feel is not counted. */
function rateOf({ system, isFinished }: Trial, { key, target }: Link): number {
  const cycles = isFinished
    ? system.cycles
    : Math.min(system.network.node(target).actor.clock, TRIAL_LIMITS.cycles);
  return (system.network.channels.get(key)?.tokenCount ?? 0) / Math.max(1, cycles);
}

/** Inputs of a join whose tokens had to wait, and that share a fork with another of its inputs. */
function suspects(graph: ProgramGraph, { system }: Trial): { link: Link; fork: string }[] {
  const found = new Map<string, { link: Link; fork: string }>();
  for (const join of graph.filterNodes((_, { definition }) => PIPELINE.has(definition))) {
    const links = linksInto(graph, join);
    for (const link of links.length > 1 ? links : []) {
      const channel = system.network.channels.get(link.key);
      if (!channel || channel.isInLoop) continue;
      const {
        heldCycles,
        tokenCount,
        link: { depth, latencyCycles },
      } = channel;
      if (tokenCount <= depth || heldCycles <= tokenCount * latencyCycles) continue;
      const others = pipelineBehind(
        graph,
        links.filter((other) => other !== link),
      );
      const fork = [...pipelineBehind(graph, [link])].find((node) => others.has(node));
      if (fork !== undefined) found.set(placeOf(graph, link), { link, fork });
    }
  }
  return [...found.values()];
}

/** The producers of these links and, through pipeline operators, theirs: the nearest first. */
function pipelineBehind(graph: ProgramGraph, links: readonly Link[]): Set<string> {
  const nodes = new Set(links.map(({ source }) => source));
  for (const node of nodes)
    if (PIPELINE.has(graph.getNodeAttribute(node, 'definition')))
      for (const { source } of linksInto(graph, node)) nodes.add(source);
  return nodes;
}
