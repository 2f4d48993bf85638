/** Keys below this, such as the coordinates of any usual matrix, are looked up in an array. */
const DIRECT_KEYS = 2 ** 22;
/** Making this much of the array costs about as much as one key in the map. */
const CELLS_FOR_A_FAR_KEY = 16;

export const ABSENT = -1;

/** A map from whole numbers to places. Clearing it costs as much as what it holds, whatever the range of keys. */
export class KeyIndex {
  private direct = new Int32Array(256).fill(ABSENT);
  private readonly far = new Map<number, number>();
  private readonly used: number[] = [];
  private usedCount = 0;
  private farSets = 0;

  get(key: number): number {
    if (key >= 0 && key < this.direct.length) return this.direct[key | 0];
    return this.far.get(key) ?? ABSENT;
  }

  set(key: number, place: number): void {
    if (key < 0 || key >= DIRECT_KEYS) return void this.far.set(key, place);
    if (key >= this.direct.length) {
      // A few large keys are not worth a large array.
      if (++this.farSets * CELLS_FOR_A_FAR_KEY < key) return void this.far.set(key, place);
      this.grow(Math.min(2 * key, DIRECT_KEYS));
    }
    this.direct[key | 0] = place;
    this.used[this.usedCount++] = key | 0;
  }

  clear(): void {
    while (this.usedCount > 0) this.direct[this.used[--this.usedCount]] = ABSENT;
    if (this.far.size > 0) this.far.clear();
  }

  private grow(length: number): void {
    const larger = new Int32Array(length).fill(ABSENT);
    larger.set(this.direct);
    this.direct = larger;
    for (const [key, place] of this.far) {
      if (key < 0 || key >= length) continue;
      this.far.delete(key);
      this.set(key, place);
    }
  }
}
