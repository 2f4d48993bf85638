import { showTable } from '../../src/view/format.ts';

export interface Row {
  label: string;
  weir: number;
  reference: number;
}

/** Relative errors, as shares: 0.02 is 2%. A table with neither is only reported. */
export interface Bounds {
  each?: number;
  mean?: number;
}

const showError = (error: number) => `${(100 * error).toFixed(2)}%`;
const showFigure = (figure: number) => figure.toLocaleString('en-US', { maximumFractionDigits: 3 });
const errorOf = ({ weir, reference }: Row) => (weir === reference ? 0 : weir / reference - 1);

/** Prints a claim with its verdict. One that does not hold fails the run. */
export function claim(text: string, holds: boolean) {
  console.log(`${holds ? 'ok    ' : 'BROKEN'}  ${text}`);
  if (!holds) process.exitCode = 1;
}

/** Prints a finding that is published as it comes out, and does not fail the run. */
export function finding(text: string, agrees: boolean) {
  console.log(`${agrees ? 'agrees ' : 'DIFFERS'} ${text}`);
}

/** Prints Weir's figures beside a reference, and checks the bounds. */
export function compare(title: string, rows: Row[], bounds: Bounds = {}) {
  const cells = rows.map((row) => [
    row.label,
    showFigure(row.weir),
    showFigure(row.reference),
    showError(errorOf(row)),
  ]);
  console.log(showTable([[title, 'Weir', 'reference', 'error'], ...cells]).join('\n'));
  const errors = rows.map((row) => Math.abs(errorOf(row)));
  const mean = errors.reduce((sum, error) => sum + error, 0) / errors.length;
  const worst = Math.max(...errors);
  console.log(`${rows.length} rows: mean error ${showError(mean)}, worst ${showError(worst)}`);
  if (bounds.mean !== undefined) claim(`mean error at most ${showError(bounds.mean)}`, mean <= bounds.mean);
  if (bounds.each !== undefined)
    claim(`every row within ${showError(bounds.each)}`, rows.length > 0 && worst <= bounds.each);
  console.log();
}

export function geometricMean(values: number[]) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
