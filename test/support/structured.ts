/** Rows with exactly `keep` nonzeros in every `among` columns, at places that vary. */
export function structuredRows(rows: number, cols: number, keep: number, among: number) {
  return Array.from({ length: rows }, (_, i) =>
    Array.from({ length: cols }, (_, k) =>
      (k + i + Math.floor(k / among)) % among < keep ? 1 + ((i + k) % 5) : 0,
    ),
  );
}
