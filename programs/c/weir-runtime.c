/*
 * Linked into every program that `weir trace` runs. It writes 64-bit events to one file and names to another.
 * Addresses are moved to fixed regions, so that a trace does not depend on where the system put the process.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_BYTES 4096u
#define STACK_BYTES (1ull << 30)
#define IMAGE_START 0x10000000ull
#define STACK_TOP 0x200000000ull
#define LIBRARY_START 0x300000000ull
#define HEAP_START 0x400000000ull
#define BUFFERED_EVENTS 8192
#define MOST_NAMES 4096
#define MOST_LIBRARY_PAGES 4096
#define FREE_LISTS 1021

/* From the linker. */
extern char __executable_start[], _end[];
int weir_main(int count, char **arguments, char **environment);

static FILE *events_file, *names_file;
static uint64_t events[BUFFERED_EVENTS], event_count, most_events;
static int is_paused;
static uintptr_t stack_top, heap_start, heap_next, heap_end;

static void flush_events(size_t count) {
  if (fwrite(events, sizeof *events, count, events_file) == count && fflush(events_file) == 0) return;
  perror("cannot write the trace's events");
  _exit(1);
}

/* The last line of the names says how the run ended. */
static void finish(const char *how) {
  flush_events(event_count % BUFFERED_EVENTS);
  fprintf(names_file, "%s\n", how);
  fflush(names_file);
}

static void finish_normally(void) { finish("end"); }

void weir_event(uint64_t value) {
  if (is_paused) return;
  events[event_count++ % BUFFERED_EVENTS] = value;
  if (event_count % BUFFERED_EVENTS != 0) return;
  flush_events(BUFFERED_EVENTS);
  if (event_count < most_events) return;
  finish("limit");
  _exit(0);
}

/* Gives any other value back unchanged. */
static uint64_t relocated(uint64_t value) {
  uintptr_t image = (uintptr_t)__executable_start;
  if (value >= image && value <= (uintptr_t)_end) return IMAGE_START + (value - image);
  if (value >= heap_start && value <= heap_end) return HEAP_START + (value - heap_start);
  return value <= stack_top && stack_top - value < STACK_BYTES ? STACK_TOP - (stack_top - value) : value;
}

/* An operand may be a number or an address. */
void weir_operand(uint64_t value) { weir_event(relocated(value)); }

/* The C library's own data gets pages in the order of their first use. */
void weir_address(uint64_t address) {
  static uint64_t pages[MOST_LIBRARY_PAGES];
  static unsigned page_count;
  uint64_t moved = relocated(address);
  if (moved == address && !is_paused) {
    unsigned at = 0;
    while (at < page_count && pages[at] != address / PAGE_BYTES) at++;
    if (at == page_count && at < MOST_LIBRARY_PAGES) pages[page_count++] = address / PAGE_BYTES;
    if (at < page_count) moved = LIBRARY_START + at * PAGE_BYTES + address % PAGE_BYTES;
  }
  weir_event(moved);
}

static unsigned name_number(const char *name) {
  static char names[MOST_NAMES][128];
  static unsigned count;
  for (unsigned at = 0; at < count; at++)
    if (strcmp(names[at], name) == 0) return at;
  if (count == MOST_NAMES || strlen(name) >= sizeof *names || !*name || strpbrk(name, " \t\r\n,;")) {
    fprintf(stderr, "\"%s\" cannot name an instruction, a tensor or a stream: give one short word\n", name);
    _exit(1);
  }
  strcpy(names[count], name);
  fprintf(names_file, "name %s\n", name);
  return count++;
}

void weir_name(uint64_t name) { weir_event(name_number((const char *)name)); }

void weir_tensor_(const char *name, const void *first, long rows, long cols, long entry_bytes) {
  unsigned number = name_number(name);
  unsigned long long address = relocated((uintptr_t)first);
  fprintf(names_file, "tensor %u %llu %ld %ld %ld\n", number, address, rows, cols, entry_bytes);
}

void weir_pause(void) { is_paused = 1; }
void weir_resume(void) { is_paused = 0; }

/* What these mean is known from the call alone, and from the events that are recorded before it. */
void *weir_mark_(const char *label, void *address) { return address; }
void weir_issue_(const char *name, int count, ...) {}
void weir_rocc_(int custom, int funct, uint64_t rs1, uint64_t rs2) {}
void weir_fence(void) {}
void MILES_wait_load(void) {}
void MILES_wait_load_delay(void) {}
void MILES_wait_store(void) {}
void MILES_ci_finish(void) {}

/* The heap is one region. A freed block is used again for the next request of its size. */

typedef struct Block {
  size_t bytes;
  struct Block *next_free;
} Block;

static Block *free_lists[FREE_LISTS];

void *aligned_alloc(size_t alignment, size_t bytes) {
  for (size_t size = 1ull << 36; !heap_start && size >= 1u << 24; size /= 2) {
    void *region = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (region != MAP_FAILED) heap_end = (heap_next = heap_start = (uintptr_t)region) + size;
  }
  if (alignment < sizeof(Block)) alignment = sizeof(Block);
  Block **list = &free_lists[bytes % FREE_LISTS], *block = *list;
  if (block && block->bytes == bytes && (uintptr_t)(block + 1) % alignment == 0) {
    *list = block->next_free;
    return block + 1;
  }
  uintptr_t start = (heap_next + sizeof(Block) + alignment - 1) / alignment * alignment;
  if (start > heap_end || bytes > heap_end - start) return errno = ENOMEM, NULL;
  heap_next = start + bytes;
  ((Block *)start)[-1].bytes = bytes;
  return (void *)start;
}

void free(void *memory) {
  if (!memory) return;
  Block *block = (Block *)memory - 1, **list = &free_lists[block->bytes % FREE_LISTS];
  block->next_free = *list;
  *list = block;
}

void *malloc(size_t bytes) { return aligned_alloc(1, bytes); }
void *memalign(size_t alignment, size_t bytes) { return aligned_alloc(alignment, bytes); }
void *valloc(size_t bytes) { return aligned_alloc(PAGE_BYTES, bytes); }

int posix_memalign(void **memory, size_t alignment, size_t bytes) {
  return (*memory = aligned_alloc(alignment, bytes)) ? 0 : ENOMEM;
}

void *calloc(size_t count, size_t size) {
  size_t bytes;
  void *memory = __builtin_mul_overflow(count, size, &bytes) ? NULL : malloc(bytes);
  return memory ? memset(memory, 0, bytes) : NULL;
}

void *realloc(void *old, size_t bytes) {
  void *memory = malloc(bytes);
  if (!memory || !old) return memory;
  size_t old_bytes = ((Block *)old)[-1].bytes;
  memcpy(memory, old, old_bytes < bytes ? old_bytes : bytes);
  free(old);
  return memory;
}

/* Takes the two files and the limit on events, and then the program's own arguments. */
int main(int count, char **arguments, char **environment) {
  /* Aligning this frame gives every frame below it the same place within its page in each run. */
  _Alignas(PAGE_BYTES) volatile char anchor[1] = {0};
  /* These buffers stay off the heap, because their sizes depend on what the files are. */
  static char buffers[4][BUFSIZ];
  stack_top = (uintptr_t)anchor;
  events_file = fopen(arguments[1], "wb");
  names_file = fopen(arguments[2], "w");
  if (!events_file || !names_file) return perror("cannot write the trace's events"), 1;
  FILE *files[] = {events_file, names_file, stdout, stdin};
  for (int at = 0; at < 4; at++) setvbuf(files[at], buffers[at], files[at] == stdout ? _IOLBF : _IOFBF, BUFSIZ);
  most_events = strtoull(arguments[3], NULL, 10);
  /* On the heap they have fixed addresses, and the rest of it starts on a fresh page. */
  char **copies = calloc(count, sizeof *copies);
  for (int at = 4; at < count; at++) copies[at - 4] = strdup(arguments[at]);
  aligned_alloc(PAGE_BYTES, 0);
  atexit(finish_normally);
  return weir_main(count - 4, copies, environment);
}
