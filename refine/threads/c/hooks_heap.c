/* The blocks that the code allocates in one run. A freed block is kept until the next run, so that a use after
   free shows. But in a run that `reuses` memory, malloc gives out the block of that size which was freed last. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <stdlib.h>

enum { WIDE_MARGIN = 512, NARROW_MARGIN = 32, MANY = 4096, MOST_JUNK = 4096, JUNK = 0xa5, GRAIN = 16 };

struct block {
    char *start;
    size_t size, margin;
    int is_freed;
    struct block *older, *freed_before;
};

static struct block *newest, *freed; /* All blocks, and those that a scheduled thread has freed. */
static size_t count;
static int is_lenient, reuses, could_reuse;

void refine_reset_heap(int lenient, int reusing) {
    for (; newest; newest = newest->older)
        if (newest->is_freed) __real_free(newest->start);
    freed = NULL, count = 0;
    is_lenient = lenient, reuses = reusing, could_reuse = 0;
}

/* Whether some thread's malloc in this run could have given a block that had been freed. */
EXPORTED int refine_could_reuse(void) { return could_reuse; }

/* The block in which the address lies, or in whose margin. Its start is null if there is none. */
static struct block block_at(const volatile void *address, int frees) {
    struct block found = {0};
    lock_flag(&refine_shadow_lock);
    struct block *block = refine_block((uintptr_t)address);
    if (block) found = *block;
    if (block && frees && !block->is_freed) {
        block->is_freed = 1;
        if (refine_thread > ALONE) block->freed_before = freed, freed = block;
    }
    unlock_flag(&refine_shadow_lock);
    return found;
}

static void misused(uintptr_t place, const char *how) {
    if (refine_thread != FOREIGN && !is_lenient) refine_scheduler.misused(place, how);
}

void refine_require_live(uintptr_t place, const volatile void *address, size_t size) {
    struct block block = block_at(address, 0);
    if (!size || !block.start) return;
    if (block.is_freed) misused(place, "used memory that had been freed");
    if (block.margin && (uintptr_t)address + size > (uintptr_t)block.start + block.size)
        misused(place, "went past the end of a block from malloc");
}

static size_t in_grains(size_t size) { return (size + GRAIN - 1) / GRAIN * GRAIN; }

/* Takes a freed block that would do from among the others, if this run reuses memory. */
static struct block *reused(size_t size, size_t alignment, int has_margin) {
    struct block **at = &freed;
    while (*at && (in_grains((*at)->size) != in_grains(size) || (uintptr_t)(*at)->start % alignment ||
                   !(*at)->margin != !has_margin))
        at = &(*at)->freed_before;
    struct block *block = *at;
    could_reuse |= block != NULL;
    if (!block || !reuses) return NULL;
    *at = block->freed_before;
    block->is_freed = 0;
    return block;
}

void *__real_calloc(size_t, size_t), *__real_memalign(size_t, size_t);

static struct block *fresh(size_t size, size_t alignment, int has_margin, int is_zeroed) {
    size_t margin = !has_margin ? 0 : count < MANY ? WIDE_MARGIN : NARROW_MARGIN, room = in_grains(size) + margin;
    char *start = is_zeroed ? __real_calloc(1, room) : __real_memalign(alignment, room);
    if (!start) return NULL;
    struct block *block = refine_scratch(sizeof *block);
    *block = (struct block){start, size, margin, 0, newest, NULL};
    count++;
    return newest = block;
}

static void fill_junk(void *start, size_t size) { memset(start, JUNK, size < MOST_JUNK ? size : MOST_JUNK); }

static void *allocate(size_t size, size_t alignment, int has_margin, int is_zeroed) {
    if (size > PTRDIFF_MAX) return __real_malloc(size); /* This fails, and sets errno. */
    lock_flag(&refine_shadow_lock);
    struct block *block = refine_thread > ALONE && alignment ? reused(size, alignment, has_margin) : NULL;
    if (block && is_zeroed) memset(block->start, 0, size);
    if (!block) block = fresh(size, alignment, has_margin, is_zeroed);
    char *start = block ? block->start : NULL;
    if (block) block->size = size, refine_renew((uintptr_t)start, size + block->margin, block);
    unlock_flag(&refine_shadow_lock);
    if (start && !is_zeroed) fill_junk(start, size);
    return start;
}

/* A block that a library has allocated has no known size. Its addresses may go to another thread next, so the
   accesses are forgotten as far as it may reach. */
static void release_unknown(void *start) {
    lock_flag(&refine_shadow_lock);
    for (uintptr_t at = (uintptr_t)start; start && refine_word(at, 0) && !refine_block(at); at += sizeof at)
        refine_renew(at, 1, NULL);
    unlock_flag(&refine_shadow_lock);
    __real_free(start);
}

static void release(uintptr_t place, void *start) {
    struct block block = block_at(start, 0);
    if (block.start) refine_access_any(place, block.start, block.size, WRITES | FREES);
    block = block_at(start, 1);
    if (!block.start) release_unknown(start);
    else if (block.is_freed) misused(place, "freed a block twice");
    else if (block.start != start) misused(place, "freed a pointer into the middle of a block");
    else if (!is_lenient) fill_junk(start, block.size); /* For the sake of readers that are not instrumented. */
}

WRAP(void *, malloc, size_t size) { return allocate(size, GRAIN, 1, 0); }
WRAP(void *, aligned_alloc, size_t alignment, size_t size) { return allocate(size, alignment, 0, 0); }
WRAP(void *, memalign, size_t alignment, size_t size) { return allocate(size, alignment, 0, 0); }
WRAP(void, free, void *start) { release(HERE, start); }

WRAP(void *, calloc, size_t number, size_t size) {
    return __builtin_mul_overflow(number, size, &size) ? NULL : allocate(size, GRAIN, 1, 1);
}

WRAP(int, posix_memalign, void **start, size_t alignment, size_t size) {
    int is_valid = alignment >= sizeof start && !(alignment & (alignment - 1));
    void *found = is_valid ? allocate(size, alignment, 0, 0) : NULL;
    return found ? (*start = found, 0) : __real_posix_memalign(start, alignment, size);
}

/* realloc always moves the block, so that a stale pointer shows. */
static void *moved(uintptr_t place, void *start, size_t size) {
    void *__real_realloc(void *, size_t);
    struct block old = block_at(start, 0);
    if (start && !old.start) return __real_realloc(start, size);
    void *to = __wrap_malloc(size);
    if (!start || !to) return to;
    refine_access(place, start, old.size, READS);
    memmove(to, start, size < old.size ? size : old.size);
    release(place, start);
    return to;
}

WRAP(void *, realloc, void *start, size_t size) { return moved(HERE, start, size); }

WRAP(void *, reallocarray, void *start, size_t number, size_t size) {
    return __builtin_mul_overflow(number, size, &size) ? NULL : moved(HERE, start, size);
}

/* The library may grow the line's block unseen, so that is no longer followed. */
static char **given_away(char **line) {
    struct block block = block_at(*line, 0);
    lock_flag(&refine_shadow_lock);
    if (block.start && !block.is_freed) refine_renew((uintptr_t)block.start, block.size + block.margin, NULL);
    unlock_flag(&refine_shadow_lock);
    return line;
}

WRAP(long, getline, char **line, size_t *room, void *file) { return __real_getline(given_away(line), room, file); }
WRAP(long, getdelim, char **line, size_t *room, int end, void *file) {
    return __real_getdelim(given_away(line), room, end, file);
}
WRAP(long, __getdelim, char **line, size_t *room, int end, void *file) { return __wrap_getdelim(line, room, end, file); }

/* Another thread may get these addresses next. */
WRAP(int, munmap, void *start, size_t size) {
    lock_flag(&refine_shadow_lock);
    for (uintptr_t at = (uintptr_t)start; at - (uintptr_t)start < size; at += 4096)
        if (refine_word(at, 0)) refine_renew(at, 4096, NULL);
    unlock_flag(&refine_shadow_lock);
    return __real_munmap(start, size);
}

/* C++'s new and delete. Their blocks get no margin: the C++ library may free one unseen, and reuse the space. */
WRAP(void *, _Znwm, size_t size) { return allocate(size, GRAIN, 0, 0); }
WRAP(void *, _Znam, size_t size) { return allocate(size, GRAIN, 0, 0); }
WRAP(void *, _ZnwmRKSt9nothrow_t, size_t size) { return allocate(size, GRAIN, 0, 0); }
WRAP(void *, _ZnamRKSt9nothrow_t, size_t size) { return allocate(size, GRAIN, 0, 0); }
WRAP(void *, _ZnwmSt11align_val_t, size_t size, size_t alignment) { return allocate(size, alignment, 0, 0); }
WRAP(void *, _ZnamSt11align_val_t, size_t size, size_t alignment) { return allocate(size, alignment, 0, 0); }
WRAP(void, _ZdlPv, void *start) { release(HERE, start); }
WRAP(void, _ZdlPvm, void *start) { release(HERE, start); }
WRAP(void, _ZdaPv, void *start) { release(HERE, start); }
WRAP(void, _ZdaPvm, void *start) { release(HERE, start); }
WRAP(void, _ZdlPvSt11align_val_t, void *start) { release(HERE, start); }
WRAP(void, _ZdlPvmSt11align_val_t, void *start) { release(HERE, start); }
WRAP(void, _ZdaPvSt11align_val_t, void *start) { release(HERE, start); }
WRAP(void, _ZdaPvmSt11align_val_t, void *start) { release(HERE, start); }
