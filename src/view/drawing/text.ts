/** Roughly how wide Helvetica sets a text, in pixels. Layout needs that before any browser has seen it. */
export function textWidth(text: string, fontSize: number, isBold = false): number {
  let ems = 0;
  for (const character of text) {
    if (/[ijlftrI.,:;!|'()[\] /·*-]/.test(character)) ems += 0.3;
    else if (/[mwMW%@…]/.test(character)) ems += 0.88;
    else if (/[A-Z&]/.test(character)) ems += 0.7;
    else ems += character > '\u2e00' ? 1 : 0.56;
  }
  return Math.ceil(ems * fontSize * (isBold ? 1.09 : 1));
}

export function shortened(text: string, mostCharacters: number): string {
  const characters = [...text];
  return characters.length <= mostCharacters ? text : `${characters.slice(0, mostCharacters - 1).join('')}…`;
}
