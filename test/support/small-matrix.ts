import { arrivals } from './arrivals.ts';
import { faultsOf, runText } from './run.ts';

/* Runs the body of a graph that can read a small matrix T. */

export const T = [
  [1, 0, 2, 3],
  [0, 0, 0, 0],
  [0, 4, 0, 5],
];
const DECLARE = `memory m = MainMemory(latency: 10)
  input T: f32[R, S] csr in m`;
export const timed = (body: string, matrix = T) => arrivals(body, DECLARE, { inputs: { T: matrix } });
export const faultOf = (body: string) => faultsOf(() => timed(body))[0].message;
export const gaps = (cycles: number[]) => cycles.slice(1).map((cycle, at) => cycle - cycles[at]);

/** The value that `pick` gives for each element of a stream, in order. It must not be zero. */
export function listed(body: string, pick: string, matrix = T) {
  const program = `${DECLARE}
    output Y: f32[512] in m
    process number(tokens) -> (out: (index, f32)) {
      var count = 0
      loop {
        if stopLevel(tokens) > 0 { skip(tokens) } else {
          for x in receive(tokens) { send(out, (count, f32(${pick}))); count += 1 }
        }
      }
    }
    graph subject { ${body} }
    graph main { number(subject()) |> Store(Y) }`;
  return runText(program, { inputs: { T: matrix } })
    .values('Y')
    .filter(Boolean);
}
