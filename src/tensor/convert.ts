import { fail } from '../diagnostics/diagnostic.ts';
import { ELEMENT_TYPES, fitsElement, type ElementName } from './element-type.ts';
import { forEachNonzero, type Tensor } from './tensor.ts';

/** Rounds a tensor's values to an element type, and refuses any that would wrap, overflow or vanish. */
export function convertValues(tensor: Tensor, element: ElementName, name: string): Tensor {
  const { round } = ELEMENT_TYPES[element];
  forEachNonzero(tensor, (row, col, value) => {
    if (fitsElement(value, element) && round(value) !== 0) return;
    fail(
      'bad-parameter',
      `\`${name}\` holds ${element}, and the value ${value} at [${row}, ${col}] does not fit`,
      {
        help: 'Scale the values, or declare the tensor with a wider type.',
      },
    );
  });
  return { ...tensor, values: tensor.values.map((value) => round(value)) };
}
