/* The blocks that the code allocates in one run. A freed block is kept until the next run, so that a
   use after free shows. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <stdlib.h>

enum { MARGIN = 512, MOST_BLOCKS = 4096, MOST_JUNK = 4096, JUNK = 0xa5 };

struct block {
    char *start;
    size_t size, margin;
    int is_freed;
};

static struct block blocks[MOST_BLOCKS];
static size_t count;
static int is_lenient;
static char table; /* The lock on `blocks` and `count`. */

void *__real_malloc(size_t), *__real_memset(void *, int, size_t), *__real_memmove(void *, const void *, size_t);
void __real_free(void *);

EXPORTED void refine_forget_blocks(int lenient) {
    lock_flag(&table);
    while (count)
        if (blocks[--count].is_freed) __real_free(blocks[count].start);
    is_lenient = lenient;
    unlock_flag(&table);
}

/* The block in which the address lies, or in whose margin. Its start is null if there is none. */
static struct block block_at(const volatile void *address, int frees) {
    struct block found = {0};
    lock_flag(&table);
    for (size_t i = count; i-- && !found.start;)
        if ((uintptr_t)address - (uintptr_t)blocks[i].start < blocks[i].size + blocks[i].margin) {
            found = blocks[i];
            blocks[i].is_freed |= frees;
        }
    unlock_flag(&table);
    return found;
}

static void misused(uintptr_t place, const char *how) {
    if (refine_mode != FOREIGN && !is_lenient) refine_scheduler.misused(place, how);
}

void refine_require_live(uintptr_t place, const volatile void *address, size_t size) {
    struct block block = block_at(address, 0);
    if (!size || !block.start) return;
    if (block.is_freed) misused(place, "used memory that had been freed");
    if (block.margin && (uintptr_t)address + size > (uintptr_t)block.start + block.size)
        misused(place, "went past the end of a block from malloc");
}

static void fill_junk(void *start, size_t size) {
    __real_memset(start, JUNK, size < MOST_JUNK ? size : MOST_JUNK);
}

static void *noted(void *start, size_t size, size_t margin, int is_junk) {
    if (!start) return NULL;
    if (is_junk) fill_junk(start, size);
    lock_flag(&table);
    if (count < MOST_BLOCKS) blocks[count++] = (struct block){start, size, margin, 0};
    unlock_flag(&table);
    return start;
}

static void release(uintptr_t place, void *start) {
    struct block block = block_at(start, 0);
    if (block.start && refine_mode == SCHEDULED) refine_scheduler.access(place, (uintptr_t)start, block.size, 1);
    block = block_at(start, 1);
    if (!block.start) __real_free(start);
    else if (block.is_freed) misused(place, "freed a block twice");
    else if (block.start != start) misused(place, "freed a pointer into the middle of a block");
    else if (!is_lenient) fill_junk(start, block.size); /* For the sake of readers that are not instrumented. */
}

static size_t padded(size_t size) { return size > SIZE_MAX - MARGIN ? SIZE_MAX : size + MARGIN; }

WRAP(void *, malloc, size_t size) { return noted(__real_malloc(padded(size)), size, MARGIN, 1); }
WRAP(void, free, void *start) { release(HERE, start); }

WRAP(void *, calloc, size_t number, size_t size) {
    if (__builtin_mul_overflow(number, size, &size)) return NULL;
    return noted(__real_calloc(1, padded(size)), size, MARGIN, 0);
}

WRAP(void *, aligned_alloc, size_t alignment, size_t size) {
    return noted(__real_aligned_alloc(alignment, size), size, 0, 1);
}

WRAP(void *, memalign, size_t alignment, size_t size) { return noted(__real_memalign(alignment, size), size, 0, 1); }

WRAP(int, posix_memalign, void **start, size_t alignment, size_t size) {
    int status = __real_posix_memalign(start, alignment, size);
    if (!status) noted(*start, size, 0, 1);
    return status;
}

/* realloc always moves the block, so that a stale pointer shows. */
WRAP(void *, realloc, void *start, size_t size) {
    struct block old = block_at(start, 0);
    if (start && !old.start) return __real_realloc(start, size);
    void *moved = __wrap_malloc(size);
    if (!start || !moved) return moved;
    refine_access(HERE, start, old.size, 0);
    __real_memmove(moved, start, size < old.size ? size : old.size);
    release(HERE, start);
    return moved;
}

/* C++'s new and delete. Their blocks get no margin: the C++ library may free one unseen, and reuse the space. */
WRAP(void *, _Znwm, size_t size) { return noted(__real_malloc(size), size, 0, 1); }
WRAP(void *, _Znam, size_t size) { return noted(__real_malloc(size), size, 0, 1); }
WRAP(void, _ZdlPv, void *start) { release(HERE, start); }
WRAP(void, _ZdlPvm, void *start) { release(HERE, start); }
WRAP(void, _ZdaPv, void *start) { release(HERE, start); }
WRAP(void, _ZdaPvm, void *start) { release(HERE, start); }
WRAP(void *, _ZnwmSt11align_val_t, size_t size, size_t alignment) { return __wrap_memalign(alignment, size); }
WRAP(void, _ZdlPvSt11align_val_t, void *start) { release(HERE, start); }
WRAP(void, _ZdlPvmSt11align_val_t, void *start) { release(HERE, start); }
