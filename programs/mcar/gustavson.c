/*
 * A row-wise sparse matrix product as an MCAR kernel: the accelerator of sparse/gustavson, written in C.
 *
 *   weir trace mcar/gustavson.c --mcar mcar/gustavson.yaml -o gustavson.yaml [A.mtx B.mtx]
 *   weir run mcar/replay --trace gustavson.yaml
 */
#include <stdio.h>
#include <stdlib.h>
#include <weir.h>

#include "csr.h"

#ifndef MULTIPLIERS
#define MULTIPLIERS 128
#endif

/* The accelerator's own storage. Only marked accesses reach the simulated memory. */
static float held[MULTIPLIERS], *sums;
static char *is_touched;

/* One instruction, which computes row i of C. */
void gustavson_row(const Csr *A, const Csr *B, float *C, int i) {
  int end = A->starts[i + 1];
  for (int first = A->starts[i]; first < end; first += MULTIPLIERS) {
    int count = end - first < MULTIPLIERS ? end - first : MULTIPLIERS;

    /* Stationary: a piece of the row of A. */
    for (int lane = 0; lane < count; lane++) held[lane] = MARK_STREAM(&A->values[first + lane], "STREAM_A_val");
    MILES_wait_load();

    /* Streaming: each vector has the next entry of every row of B that the piece selects. */
    for (int offset = 0, is_active = 1; is_active; offset++) {
      is_active = 0;
      for (int lane = 0; lane < count; lane++) {
        int k = A->cols[first + lane], at = B->starts[k] + offset;
        if (at >= B->starts[k + 1]) continue;
        sums[B->cols[at]] += held[lane] * MARK_STREAM(&B->values[at], "STREAM_B_val");
        is_touched[B->cols[at]] = is_active = 1;
      }
      MILES_wait_load();
    }
    MILES_wait_load_delay();
  }

  /* Writeback: the root of the tree gives one entry at a time. */
  for (int j = 0; j < B->col_count; j++) {
    if (!is_touched[j]) continue;
    MARK_STREAM(&C[(long)i * B->col_count + j], "STREAM_C_val") = sums[j];
    MILES_wait_store();
    sums[j] = is_touched[j] = 0;
  }
  MILES_ci_finish();
}

int main(int count, char **arguments) {
  weir_pause();
  if (count != 1 && count != 3) return fputs("Give two Matrix Market files, or none.\n", stderr), 1;
  Csr A = count == 3 ? read_csr(arguments[1]) : random_csr(128, 32, 0.3);
  Csr B = count == 3 ? read_csr(arguments[2]) : random_csr(32, 729, 0.9);
  if (A.col_count != B.row_count) return fputs("The sizes of A and B do not match.\n", stderr), 1;
  /* The values of A, B and C lie one after the other, as the tensors of sparse/gustavson do. */
  size_t a_count = A.starts[A.row_count], b_count = B.starts[B.row_count];
  float *values = allocate(a_count + b_count + (size_t)A.row_count * B.col_count, sizeof *values);
  A.values = memcpy(values, A.values, a_count * sizeof *values);
  B.values = memcpy(values + a_count, B.values, b_count * sizeof *values);
  float *C = values + a_count + b_count;
  sums = allocate(B.col_count, sizeof *sums);
  is_touched = allocate(B.col_count, 1);
  weir_resume();

  for (int i = 0, rows = A.row_count; i < rows; i++) gustavson_row(&A, &B, C, i);
  return 0;
}
