import { fail, located } from '../../diagnostics/diagnostic.ts';
import { lineSpan } from '../../diagnostics/span.ts';
import { ELEMENT_TYPES, type ElementName } from '../element-type.ts';
import { EntryList, toSparse } from '../entry-list.ts';
import { checkTensorSize, matrixSize, type Tensor } from '../tensor.ts';

const BANNER =
  /^\s*%+matrixmarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+(general|symmetric|skew-symmetric|hermitian)/i;

export function parseMatrixMarket(file: string, bytes: Buffer): Tensor {
  const lines = bytes.toString('latin1').split(/\r\n?|\n/);
  let line = lines.findIndex((text) => text.trim() !== '');
  const refuse = (message: string, help: string): never => {
    const excerpt = lines[Math.max(0, line)];
    fail('bad-file', message, { span: lineSpan(file, Math.max(0, line) + 1, excerpt.length), excerpt, help });
  };
  const nextNumbers = (count: number, what: string): number[] => {
    while (++line < lines.length && /^\s*(%|$)/.test(lines[line]));
    if (line === lines.length) {
      line--;
      refuse(`the file ends where ${what} should follow`, 'It is cut short. Fetch or save it again.');
    }
    const words = lines[line].trim().split(/\s+/);
    const numbers = words.map((word) => Number(word.replace(/d/i, 'e')));
    if (
      words.length !== count ||
      numbers.some((value, at) => Number.isNaN(value) && !/^nan$/i.test(words[at]))
    ) {
      refuse(`expected ${what}`, 'Mend this line.');
    }
    return numbers;
  };

  const [, layout, field, symmetry] =
    BANNER.exec(lines[line]?.toLowerCase() ?? '') ??
    refuse(
      'this is not a Matrix Market banner',
      'The first line is like: %%MatrixMarket matrix coordinate real general',
    );
  if (field === 'complex') refuse('complex values are not supported', 'Save the real part or the magnitude.');
  const [rows, cols, promised = rows * cols] = nextNumbers(layout === 'array' ? 2 : 3, 'the sizes');
  if (![rows, cols, promised].every((size) => Number.isInteger(size) && size >= 0))
    refuse('bad sizes', 'Mend this line.');
  located(lineSpan(file, line + 1), () => checkTensorSize([rows, cols], promised));

  const entries = new EntryList();
  const add = (row: number, col: number, value: number): void => {
    if (!(
      Number.isInteger(row) &&
      Number.isInteger(col) &&
      row >= 0 &&
      row < rows &&
      col >= 0 &&
      col < cols
    )) {
      refuse(`this entry is outside the ${rows} x ${cols} matrix`, 'Indices count from 1.');
    }
    entries.push(row, col, value);
    if (symmetry !== 'general' && row !== col)
      entries.push(col, row, symmetry === 'skew-symmetric' ? -value : value);
  };
  for (let entry = 0; layout === 'coordinate' && entry < promised; entry++) {
    const [row, col, value = 1] = nextNumbers(
      field === 'pattern' ? 2 : 3,
      `entry ${entry + 1} of ${promised}`,
    );
    add(row - 1, col - 1, value);
  }
  for (let col = 0; layout === 'array' && col < cols; col++) {
    const firstRow = symmetry === 'general' ? 0 : col + (symmetry === 'skew-symmetric' ? 1 : 0);
    for (let row = firstRow; row < rows; row++) add(row, col, nextNumbers(1, 'a value')[0]);
  }
  while (++line < lines.length) {
    if (!/^\s*(%|$)/.test(lines[line]))
      refuse('there are more entries than the header says', 'Mend the sizes.');
  }
  return entries.compress([rows, cols]);
}

export function* printMatrixMarket(tensor: Tensor, element: ElementName): Generator<string> {
  const { rowStarts, columns, values } = toSparse(tensor);
  const [rows, cols] = matrixSize(tensor.shape);
  const field = ELEMENT_TYPES[element].isInteger ? 'integer' : 'real';
  let text = `%%MatrixMarket matrix coordinate ${field} general\n${rows} ${cols} ${values.length}\n`;
  for (let row = 0; row < rows; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      text += `${row + 1} ${columns[at] + 1} ${values[at]}\n`;
    if (text.length < 2 ** 16) continue;
    yield text;
    text = '';
  }
  yield text;
}
