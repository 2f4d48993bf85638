export interface Axis {
  /** With its unit. */
  readonly label: string;
  readonly isLog?: boolean;
  /** Where a linear axis ends. By default, at a round number above the values. */
  readonly most?: number;
}

export interface Scale {
  readonly ticks: readonly number[];
  /** From 0 at the start of the axis to 1 at its end. */
  share(value: number): number;
}

const TICKS = 5;

/** A linear scale includes 0, and a logarithmic one spans whole powers of ten. */
export function scaleOf({ isLog, most }: Axis, values: readonly number[]): Scale {
  const usable = values.filter((value) => Number.isFinite(value) && (!isLog || value > 0));
  const low = usable.reduce((a, b) => Math.min(a, b), isLog ? (usable[0] ?? 1) : 0);
  const high = most ?? usable.reduce((a, b) => Math.max(a, b), isLog ? low : 0);
  if (isLog) {
    const first = Math.floor(Math.log10(low));
    const last = Math.max(first + 1, Math.ceil(Math.log10(high)));
    const powers = multiples(first, last, Math.ceil((last - first) / (TICKS + 2)));
    return {
      ticks: powers.map((power) => 10 ** power),
      share: (value) => (Math.log10(value) - first) / (last - first),
    };
  }
  const step = roundStep((high - low || 1) / TICKS);
  const from = Math.floor(low / step) * step;
  const to = most || Math.max(from + step, Math.ceil(high / step) * step);
  return { ticks: multiples(from, to, step), share: (value) => (value - from) / (to - from) };
}

function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function multiples(from: number, to: number, step: number): number[] {
  return Array.from({ length: Math.floor((to - from) / step + 1e-9) + 1 }, (_, at) => from + at * step);
}

const COMPACT = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });
const PREFIXES = ['', 'k', 'M', 'G', 'T'];

/** Three digits and a decimal prefix, as in `1.25M`. */
export function showBriefly(value: number): string {
  if (value !== 0 && Math.abs(value) < 1e-3) return Number(value.toPrecision(3)).toExponential();
  const power = Math.max(0, Math.min(PREFIXES.length - 1, Math.floor(Math.log10(Math.abs(value)) / 3)));
  return COMPACT.format(value / 1000 ** power) + PREFIXES[power];
}
