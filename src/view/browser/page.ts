/** Sorts by a column: numbers first from the largest, and text from A. A second click turns the order round. */
function sortBy(head: HTMLTableCellElement): void {
  const body = head.closest('table')?.tBodies[0];
  if (!body) return;
  const isNumeric = head.classList.contains('number');
  const isRising = head.ariaSort === null ? !isNumeric : head.ariaSort === 'descending';
  for (const other of head.parentElement?.children ?? []) other.ariaSort = null;
  head.ariaSort = isRising ? 'ascending' : 'descending';
  const valueOf = (row: HTMLTableRowElement): string => row.cells[head.cellIndex].dataset.value ?? '';
  const compare = (a: string, b: string): number =>
    isNumeric ? Number(a) - Number(b) : a.localeCompare(b, 'en', { numeric: true });
  const rows = [...body.rows].sort((a, b) => (isRising ? 1 : -1) * compare(valueOf(a), valueOf(b)));
  for (const row of rows) body.append(row);
}

for (const head of document.querySelectorAll<HTMLTableCellElement>('.table th'))
  head.addEventListener('click', () => sortBy(head));
