import { runText } from './run.ts';

/**
 * Runs the body of a `main` graph, and gives the cycle in which each token of its last stream is read. `stops` has
 * the same for its stops, and `trace` has the stream as text, such as `0 1 S1 S1 S2` (tokens are numbered).
 */
export function arrivals(body: string, declarations = '', options = {}) {
  const run = runText(
    `${declarations}
    memory probe_memory = MainMemory()
    output probe_log: index[256] in probe_memory
    process probe(tokens) -> (out: (index, index)) {
      var count = 0
      loop {
        let level = stopLevel(tokens)
        send(out, (count, 100 * now() + level + 1))
        skip(tokens)
        count += 1
      }
    }
    graph subject {
      ${body}
    }
    graph main { probe(subject()) |> Queue(depth: unlimited, width: 64) |> Store(probe_log) }`,
    options,
  );
  const log = run
    .values('probe_log')
    .filter(Boolean)
    .map((entry) => ({ cycle: Math.floor(entry / 100), level: (entry % 100) - 1 }));
  let count = 0;
  return {
    ...run,
    cycles: log.filter(({ level }) => level === 0).map(({ cycle }) => cycle),
    stops: log.filter(({ level }) => level > 0).map(({ cycle }) => cycle),
    trace: log.map(({ level }) => (level > 0 ? `S${level}` : count++)).join(' '),
  };
}
