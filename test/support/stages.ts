/* Small programs whose timing can be worked out by hand, for tests and validation. */

/** A loop whose stages take these many cycles each, and hand a tile on through an AutoScratchpad. */
export function stagedLoop(stageCycles: number[], iterations: number, buffers?: number) {
  const last = stageCycles.length - 1;
  const stages = stageCycles.map((cycles, at) => {
    const source = at === 0 ? 'Map((t, _) => i32(t))' : `Map(_ => 0) |> Gather(tile${at - 1})`;
    const sink = at === last ? 'Store(y)' : `Store(tile${at})`;
    return `  let stage${at} = turns |> Count(_ => ${cycles}) |> ${source} |> Map(x => (0, x)) |> ${sink}`;
  });
  return `memory m = MainMemory()
memory sram = AutoScratchpad(${buffers ? `buffers: ${buffers}` : ''})
output y: i32[1] in m
${stageCycles
  .slice(1)
  .map((_, at) => `tensor tile${at}: i32[1] in sram`)
  .join('\n')}
graph main {
  let turns = Range(${iterations}, depth: 64)
${stages.join('\n')}
}`;
}

/** A stream that meets itself again after `length` multiplications on one of two paths. */
export function reconvergingPaths(length: number, tokens: number) {
  return `memory m = MainMemory()
input x: i32[${tokens}] in m = random()
output y: i32[1] in m
graph main {
  let fork = Range(${tokens}) |> Gather(x, outstanding: 4)
  let long = fork |> Map(v => ${'3 * ('.repeat(length)}v${')'.repeat(length)})
  Map(fork, long, (a, b) => a + b) |> Promote |> Accum((a, b) => a + b) |> Map(sum => (0, sum)) |> Store(y)
}`;
}

/** Three stages that each rewrite one tensor, inside a loop. */
export const THREE_WRITERS = `memory sram = AutoScratchpad()
tensor tile: index[4] in sram
graph main {
  let turns = Range(3)
${[1, 2, 3].map((n) => `  let a${n} = turns |> Count(_ => 4) |> Map((t, i) => (i, t + ${n})) |> Store(tile)`).join('\n')}
}`;
