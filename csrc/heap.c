/* A binary heap of (key, item) that grows as needed. Removal finds its item by a scan. */
#include <stddef.h>
#include <string.h>

#include "zeroed.h"

struct entry { long key, item; };
struct heap { struct entry *entries; size_t count, capacity; };

struct heap *heap_create(void) { return zeroed(1, sizeof(struct heap)); }

void heap_free(struct heap *heap)
{
    free(heap->entries);
    free(heap);
}

/* Puts the entry in the gap, or wherever above or below it that it belongs. */
static void sift(struct heap *heap, size_t gap, struct entry entry)
{
    struct entry *entries = heap->entries;
    for (; gap > 0 && entry.key < entries[(gap - 1) / 2].key; gap = (gap - 1) / 2)
        entries[gap] = entries[(gap - 1) / 2];
    for (size_t child; (child = 2 * gap + 1) < heap->count; gap = child) {
        if (child + 1 < heap->count && entries[child + 1].key < entries[child].key)
            child++;
        if (entry.key <= entries[child].key)
            break;
        entries[gap] = entries[child];
    }
    entries[gap] = entry;
}

void heap_push(struct heap *heap, long key, long item)
{
    if (heap->count == heap->capacity) {
        struct entry *larger = zeroed(heap->capacity = 2 * heap->capacity + 4, sizeof *larger);
        if (heap->entries)
            memcpy(larger, heap->entries, heap->count * sizeof *larger);
        free(heap->entries);
        heap->entries = larger;
    }
    sift(heap, heap->count++, (struct entry){key, item});
}

void heap_remove(struct heap *heap, long item)
{
    size_t at = 0;
    while (heap->entries[at].item != item)
        at++;
    if (at < --heap->count)
        sift(heap, at, heap->entries[heap->count]);
}

long heap_pop(struct heap *heap)
{
    long item = heap->entries[0].item;
    heap_remove(heap, item);
    return item;
}
