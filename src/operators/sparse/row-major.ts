/** Entries that fill this share of their bounding box are put in order without a sort. */
const DENSE_SHARE = 1 / 256;
const MOST_PLACES_IN_BITS = 2 ** 28;

// All callers share this room, so that it stays in the host's cache. It holds nothing between calls.
let keys = new Float64Array(64);
let bits = new Int32Array(64);
let ranks = new Int32Array(64);

/** Fills `order` with the indices of `count` different coordinates, in row-major order. */
export function orderRowMajor(
  rows: Float64Array,
  cols: Float64Array,
  count: number,
  order: Int32Array,
): void {
  if (count === 0) return;
  let [firstRow, lastRow, firstCol, lastCol] = [rows[0], rows[0], cols[0], cols[0]];
  for (let entry = 1; entry < count; entry++) {
    if (rows[entry] < firstRow) firstRow = rows[entry];
    if (rows[entry] > lastRow) lastRow = rows[entry];
    if (cols[entry] < firstCol) firstCol = cols[entry];
    if (cols[entry] > lastCol) lastCol = cols[entry];
  }
  const width = lastCol - firstCol + 1;
  const places = (lastRow - firstRow + 1) * width;
  if (!(places * count <= Number.MAX_SAFE_INTEGER)) {
    for (let entry = 0; entry < count; entry++) order[entry] = entry;
    order.subarray(0, count).sort((a, b) => rows[a] - rows[b] || cols[a] - cols[b]);
    return;
  }
  if (keys.length < count) keys = new Float64Array(2 * count);
  for (let entry = 0; entry < count; entry++)
    keys[entry] = (rows[entry] - firstRow) * width + (cols[entry] - firstCol);
  if (places * DENSE_SHARE <= count && places <= MOST_PLACES_IN_BITS) orderByBits(count, places, order);
  else orderBySorting(count, order);
}

/** With a bit set for each key, the rank of a key is the number of bits before its own. */
function orderByBits(count: number, places: number, order: Int32Array): void {
  const words = (places >> 5) + 1;
  if (bits.length < words) [bits, ranks] = [new Int32Array(2 * words), new Int32Array(2 * words)];
  bits.fill(0, 0, words);
  for (let entry = 0; entry < count; entry++) bits[keys[entry] >> 5] |= 1 << (keys[entry] & 31);
  for (let word = 0, rank = 0; word < words; rank += countOnes(bits[word++])) ranks[word] = rank;
  for (let entry = 0; entry < count; entry++) {
    const key = keys[entry] | 0;
    order[ranks[key >> 5] + countOnes(bits[key >> 5] & ~(-1 << (key & 31)))] = entry;
  }
}

/** Sorting plain numbers that end in the entry's index is several times quicker than sorting with a comparison. */
function orderBySorting(count: number, order: Int32Array): void {
  for (let entry = 0; entry < count; entry++) keys[entry] = keys[entry] * count + entry;
  keys.subarray(0, count).sort();
  for (let at = 0; at < count; at++) order[at] = keys[at] - Math.floor(keys[at] / count) * count;
}

function countOnes(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
