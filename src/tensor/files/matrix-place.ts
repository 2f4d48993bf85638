/** Where an element lies when its tensor is seen as a matrix, in the manner of `matrixSize`. */
export function matrixPlace(
  indices: readonly number[],
  shape: readonly number[],
): [row: number, col: number] {
  if (shape.length === 1) return [0, indices[0]];
  let col = 0;
  for (let axis = 1; axis < shape.length; axis++) col = col * shape[axis] + indices[axis];
  return [indices[0], col];
}
