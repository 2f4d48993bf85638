/* What a C program can say to `weir trace`. See docs/traces.md. */
#ifndef WEIR_H
#define WEIR_H

/* Issues one of the program's instructions by its name, with up to 12 operands: weir_issue("row", i). */
#define weir_issue(...) WEIR_ISSUE_(WEIR_COUNT_(__VA_ARGS__), __VA_ARGS__, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)

/* Issues a RoCC instruction on custom-0 to custom-3, which the program's `fn rocc` decodes. */
#define weir_rocc(custom, funct, rs1, rs2) \
  weir_rocc_(custom, funct, (unsigned long long)(rs1), (unsigned long long)(rs2))

/* Waits until the accelerator has finished. */
void weir_fence(void);

/* Says that the row-major array whose first element is at `first` is the program's tensor `name`. */
#define weir_tensor(name, first, rows, cols) weir_tensor_(name, first, rows, cols, sizeof *(first))

/* Leave set-up code out of the trace. */
void weir_pause(void);
void weir_resume(void);

/* The primitives of MCAR, under the names that MILES gives them. */

/* The element at `address`, to read or to write. The access is recorded in the stream `label`. */
#define MARK_STREAM(address, label) (*(volatile __typeof__(*(address)) *)weir_mark_(label, address))

void MILES_wait_load(void);       /* until all reads have returned */
void MILES_wait_load_delay(void); /* the same, and then the program's `delay` */
void MILES_wait_store(void);      /* until all writes have been accepted */
void MILES_ci_finish(void);       /* ends the instruction */

/* An instruction that does nothing, to stand for those that would carry further operands. */
#define MILES_fake() weir_issue("fake", 0)

/* The rest serves the macros. Adding 0LL widens an integer with its own sign, and leaves reals and pointers. */
#define WEIR_COUNT_(...) WEIR_PICK_(__VA_ARGS__, -1, -1, -1, -1, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 0)
#define WEIR_PICK_(name, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, count, ...) count
#define WEIR_ISSUE_(count, name, a, b, c, d, e, f, g, h, i, j, k, l, ...)                                   \
  do {                                                                                                      \
    _Static_assert(count >= 0, "weir_issue takes up to 12 operands");                                       \
    weir_issue_(name, count, (a) + 0LL, (b) + 0LL, (c) + 0LL, (d) + 0LL, (e) + 0LL, (f) + 0LL, (g) + 0LL,   \
                (h) + 0LL, (i) + 0LL, (j) + 0LL, (k) + 0LL, (l) + 0LL);                                     \
  } while (0)

void weir_issue_(const char *name, int count, ...);
void weir_rocc_(int custom, int funct, unsigned long long rs1, unsigned long long rs2);
void weir_tensor_(const char *name, const void *first, long rows, long cols, long entry_bytes);
void *weir_mark_(const char *label, const volatile void *address);

#endif
