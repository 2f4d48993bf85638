/** Sizes past which Weir refuses at once, and does not exhaust memory or time. All are far above real use. */
export const LIMITS = {
  sourceBytes: 2 ** 22,
  bracketNesting: 64,
  expressionNesting: 400,
  callNesting: 100,
  nodes: 200_000,
  compileSteps: 5_000_000,
  loopTurnsWithoutTime: 2 ** 29,
  listLength: 2 ** 26,
  lanes: 2 ** 20,
  streamRank: 64,
  fileBytes: 2 ** 31 - 1,
  tensorSide: 2 ** 31 - 1,
  tensorFibers: 2 ** 28,
  tensorEntries: 2 ** 28,
  cacheLines: 2 ** 24,
} as const;
