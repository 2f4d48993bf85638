/*
 * C = A B in tiles, for dense/gemmini with its default dataflow and sizes.
 *
 *   weir trace c/tiled-product.c -o product.trace
 *   weir run dense/gemmini --trace product.trace
 *
 * For other sizes, give -D M=..., -D K=... and -D N=... to the first, and inputs of those sizes to the second.
 */
#include <stdint.h>
#include <weir.h>

#ifndef M
#define M 128
#endif
#ifndef K
#define K 256
#endif
#ifndef N
#define N 256
#endif

enum {
  DIM = 16,        /* the side of the array */
  TILES = 4,       /* a block has up to this many tiles a side, and one move carries a row of them */
  BLOCK = TILES * DIM,
  BLOCK_ROWS = TILES * TILES * DIM,
  B_ROW = 8192,    /* in another bank than A, so that the two are read at once */
  NONE = -1,
};

/* The simulation supplies the values. Here only the addresses count. */
static _Alignas(64) int8_t A[M][K], B[K][N];
static _Alignas(64) int32_t C[M][N];

static int smaller(int a, int b) { return a < b ? a : b; }

/* Moves a block into the scratchpad, where its tile (i, j) starts at `row + (i * TILES + j) * DIM`. */
static void move_in(const int8_t *first, int stride, int rows, int cols, int row) {
  for (int i = 0; i < rows; i += DIM)
    weir_issue("mvin", first + (long)i * stride, stride, row + i * TILES, smaller(DIM, rows - i), cols, DIM);
}

/* Each tile of B stays in the array while a column of tiles of A passes. */
static void multiply(int rows, int cols, int depth, int a, int b, int sums, int adds) {
  for (int k = 0; k < depth; k += DIM) {
    for (int j = 0; j < cols; j += DIM) {
      int inner = smaller(DIM, depth - k);
      weir_issue("preload", b + k * TILES + j, inner, smaller(DIM, cols - j), 1);
      for (int i = 0; i < rows; i += DIM) {
        int height = smaller(DIM, rows - i);
        weir_issue("compute", a + i * TILES + k, height, inner, 1, /* the tile of A */
                   NONE, 0, 0, 1,                                  /* no tile comes from the top */
                   sums + i * TILES + j, height, adds || k > 0,    /* where the sums go */
                   i == 0);
      }
    }
  }
}

int main(void) {
  weir_tensor("A", A[0], M, K);
  weir_tensor("B", B[0], K, N);
  weir_tensor("C", C[0], M, N);

  /* Blocks take two places in turn, so that one is moved while the other is in use. */
  int operands = 0, sums = 0;
  for (int i = 0; i < M; i += BLOCK) {
    for (int j = 0; j < N; j += BLOCK) {
      int rows = smaller(BLOCK, M - i), cols = smaller(BLOCK, N - j);
      for (int k = 0; k < K; k += BLOCK) {
        int depth = smaller(BLOCK, K - k);
        move_in(&A[i][k], K, rows, depth, operands);
        move_in(&B[k][j], N, depth, cols, B_ROW + operands);
        multiply(rows, cols, depth, operands, B_ROW + operands, sums, k > 0);
        operands = BLOCK_ROWS - operands;
      }
      for (int row = 0; row < rows; row += DIM)
        weir_issue("mvout", &C[i + row][j], sizeof C[0], sums + row * TILES, smaller(DIM, rows - row), cols, DIM);
      sums = BLOCK_ROWS - sums;
    }
  }
  weir_fence();
  return 0;
}
