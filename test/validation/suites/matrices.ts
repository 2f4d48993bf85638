import { DATA, dataPath, readTable } from '../../support/data.ts';
import { reportOf } from '../../support/simulate.ts';
import { claim, compare } from '../compare.ts';

const MOST_QUICK_MULTIPLIES = 200_000;

/** Public matrices, multiplied by `sparse/gustavson`, against SciPy's counts. */
export function matrices(isQuick: boolean) {
  if (!DATA) return console.log('Skipped: WEIR_DATA is not set.');
  const table = readTable(dataPath('matrices', 'expected.csv'));
  const chosen = table.filter(
    (row) => !isQuick || (Number(row.multiplies) <= MOST_QUICK_MULTIPLIES && Number(row.rows) < 1e4),
  );
  const runs = chosen.map((row) => {
    const label = row.file + (row.variant && `:${row.variant}`);
    // Its transpose would pass the limit on rows.
    const A = dataPath('matrices', label) + (Number(row.cols) > 2 ** 28 ? ':compact' : '');
    const report = reportOf('sparse/gustavson', {
      inputs: { A, B: row.product === 'A*A' ? A : `${A}:transpose` },
    });
    return { label, row, report };
  });
  compare(
    'Multiplies',
    runs.map(({ label, row, report }) => ({
      label,
      weir: report.multiplies,
      reference: Number(row.multiplies),
    })),
    { each: 0 },
  );
  const nonzeros = runs.map(({ label, row, report }) => ({
    label,
    weir: report.outputs.C.nnz,
    reference: Number(row.product_nnz),
  }));
  compare('Nonzeros of the product', nonzeros);
  // SciPy's count is of the pattern, and Weir's leaves out sums that cancel.
  const mayCancel = (label: string) => /\.mtx/.test(label);
  claim(
    'products have the nonzeros of their patterns, less any that cancel',
    nonzeros.every(({ label, weir, reference }) =>
      mayCancel(label) ? weir <= reference && weir > 0.99 * reference : weir === reference,
    ),
  );
}
