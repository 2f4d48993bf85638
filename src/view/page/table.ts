import { showCount } from '../format.ts';
import { tag, type Content, type Markup } from './markup.ts';

export interface Column<Row> {
  readonly title: string;
  /** What the rows are sorted by. Numbers are set right. */
  value(row: Row): string | number;
  /** What the cell shows, if not its value. */
  show?(row: Row): Content;
}

/** A table that sorts by a column when its head is clicked. A long one scrolls. */
export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): Markup {
  const isNumeric = columns.map((column) => rows.length > 0 && typeof column.value(rows[0]) === 'number');
  const heads = columns.map(({ title }, at) =>
    tag('th', { scope: 'col', class: isNumeric[at] && 'number' }, tag('button', { type: 'button' }, title)),
  );
  const cell = (row: Row, column: Column<Row>): Markup => {
    const value = column.value(row);
    const shown = column.show?.(row) ?? (typeof value === 'number' ? showCount(value) : value);
    return tag('td', { class: typeof value === 'number' && 'number', 'data-value': String(value) }, shown);
  };
  const body = rows.map((row) =>
    tag(
      'tr',
      {},
      columns.map((column) => cell(row, column)),
    ),
  );
  const whole = tag('table', {}, tag('thead', {}, tag('tr', {}, heads)), tag('tbody', {}, body));
  return tag('div', { class: 'table' }, whole);
}
