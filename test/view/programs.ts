/** `n` copies of a worker, each of which uses `scale` in two places. */
export const WORKERS = `
param n = 6
memory dram = MainMemory(latency: 20, bandwidth: 8 B/cycle)
input x: f32[N] in dram = random(48)
input w: f32[N] in dram = random()
output y: f32[N] in dram
graph scale(at, T) { at |> Gather(T) |> Map(v => v * 2) }
graph worker(at) {
  Map(scale(at, x), scale(at, w), (p, q) => p * q)
}
graph main {
  let at = Range(N)
  let route = at |> Map(i => i % n) |> Queue(depth: 64)
  let parts = at |> Partition(route, outputs: n)
  let done = Reassemble([for e in 0..n: worker(parts[e])], route)
  Zip(Range(N), done) |> Store(y)
}`;

/** The sum needs all 8 tokens of a row before it sends, and the other branch holds 2. */
export const DEADLOCK = `
graph main {
  let items = Range(2) |> Count(_ => 8) |> Map((_, i) => i)
  let sums = items |> Accum((sum, i) => sum + i)
  let spread = Expand(sums, items)
}`;

export const HOSTILE_NAME = `a"b'<\\script>&lt;\\N.weir`;
export const HOSTILE_TEXT = `</script><img src=x onerror="document.title='run'"><!-- \\ ]]>`;
