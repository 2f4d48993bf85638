/* Sparse matrices by rows, for the example kernels. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int row_count, col_count, *starts, *cols;
  float *values;
} Csr;

typedef struct {
  int row, col;
  float value;
} Entry;

/* Zeros, from the start of a cache line. */
static void *allocate(size_t count, size_t size) {
  void *memory = aligned_alloc(64, (count * size / 64 + 1) * 64);
  if (!memory) fputs("There is not enough memory.\n", stderr), exit(1);
  return memset(memory, 0, count * size);
}

static int by_place(const void *first, const void *second) {
  const Entry *a = first, *b = second;
  return a->row != b->row ? a->row - b->row : a->col - b->col;
}

static Csr compress(int rows, int cols, Entry *entries, int count) {
  Csr matrix = {rows, cols, allocate(rows + 1, sizeof(int)), allocate(count, sizeof(int)), allocate(count, sizeof(float))};
  qsort(entries, count, sizeof *entries, by_place);
  for (int at = 0; at < count; at++) {
    matrix.starts[entries[at].row + 1]++;
    matrix.cols[at] = entries[at].col;
    matrix.values[at] = entries[at].value;
  }
  for (int row = 0; row < rows; row++) matrix.starts[row + 1] += matrix.starts[row];
  return matrix;
}

static Csr random_csr(int rows, int cols, double density) {
  Entry *entries = allocate((size_t)rows * cols, sizeof *entries);
  int count = 0;
  for (int at = 0; at < rows * cols; at++)
    if (drand48() < density) entries[count++] = (Entry){at / cols, at % cols, 1 + drand48()};
  return compress(rows, cols, entries, count);
}

static void refuse(const char *path, const char *expected) {
  fprintf(stderr, "%s: expected %s\n", path, expected);
  exit(1);
}

/* Reads a general Matrix Market file of coordinates, such as `weir run -o` writes. */
static Csr read_csr(const char *path) {
  char line[1024];
  int rows, cols, count;
  FILE *file = fopen(path, "r");
  if (!file || !fgets(line, sizeof line, file) || !strstr(line, "coordinate") || !strstr(line, "general"))
    refuse(path, "a Matrix Market file of the kind `coordinate ... general`");
  while (fgets(line, sizeof line, file) && line[0] == '%') continue;
  if (sscanf(line, "%d %d %d", &rows, &cols, &count) != 3 || rows < 1 || cols < 1 || count < 0)
    refuse(path, "rows, columns and entries");
  Entry *entries = allocate(count, sizeof *entries);
  for (Entry *entry = entries; entry < entries + count; entry++) {
    entry->value = 1;
    if (!fgets(line, sizeof line, file) || sscanf(line, "%d %d %f", &entry->row, &entry->col, &entry->value) < 2 ||
        --entry->row < 0 || entry->row >= rows || --entry->col < 0 || entry->col >= cols)
      refuse(path, "an entry within the matrix");
  }
  fclose(file);
  return compress(rows, cols, entries, count);
}
