/* The blocks that hold the items of one script. items.py hands them out.
 *
 * Code that owns its items frees each one that it is given. But equal items may share a block, so a block is
 * really freed only when the code has freed it as often as it was given it. */
#include <stdint.h>
#include <stdlib.h>

static void **blocks; /* In ascending order. */
static long *holds;   /* For each block, how often it was given and not freed; or FREED. */
static size_t count;

enum { FREED = -1 };

/* The strings and lists that the script has passed. Not all come from malloc, so none is ever freed here. */
static void **arrays;
static size_t array_count, array_room;
static long freed_array = -1;

static int by_address(const void *a, const void *b)
{
    uintptr_t first = (uintptr_t)*(void *const *)a, second = (uintptr_t)*(void *const *)b;
    return (first > second) - (first < second);
}

/* Fills `room` with new blocks, and counts their uses in `counts`, until refine_take_back. */
void refine_lend(void **room, long *counts, size_t wanted)
{
    for (size_t at = 0; at < wanted; at++)
        if (!(room[at] = malloc(sizeof(int64_t))))
            abort();
    qsort(room, wanted, sizeof *room, by_address);
    blocks = room;
    holds = counts;
    count = wanted;
}

/* Frees the blocks that the code has not freed. */
void refine_take_back(void)
{
    while (count)
        if (holds[--count] != FREED)
            free(blocks[count]);
}

void refine_note_array(void *start)
{
    if (array_count == array_room && !(arrays = realloc(arrays, (array_room += 1024) * sizeof *arrays)))
        abort();
    arrays[array_count++] = start;
}

/* Forgets the noted arrays. Gives the index of one that the code has tried to free, or else -1. */
long refine_forget_arrays(void)
{
    long freed = freed_array;
    array_count = 0;
    freed_array = -1;
    return freed;
}

static int is_array(void *block)
{
    for (size_t at = 0; at < array_count; at++)
        if (arrays[at] == block) {
            freed_array = (long)at;
            return 1;
        }
    return 0;
}

/* The hook for building/freeing.c, which calls it whenever the code frees anything. 1 keeps the block. */
int refine_release(void *block)
{
    void **found = count ? bsearch(&block, blocks, count, sizeof *blocks, by_address) : NULL;
    if (!found)
        return is_array(block);
    if (__atomic_sub_fetch(&holds[found - blocks], 1, __ATOMIC_SEQ_CST) > 0)
        return 1;
    holds[found - blocks] = FREED;
    return 0;
}
