/* A queue kept in key order. With WRONG, it has room for 64 entries, whatever it is asked for. */
#include <stdlib.h>
#include <string.h>

#ifndef WRONG
#define WRONG 1
#endif

typedef struct { int key, item; } entry;
typedef struct { size_t count; entry entries[]; } pq;

pq *pq_new(size_t capacity) { return calloc(1, sizeof(pq) + (WRONG ? 64 : capacity) * sizeof(entry)); }

void pq_destroy(pq *q) { free(q); }

int pq_push(pq *q, int item, int key)
{
    size_t at = q->count++;
    for (; at > 0 && q->entries[at - 1].key < key; at--)
        q->entries[at] = q->entries[at - 1];
    q->entries[at] = (entry){key, item};
    return 0;
}

int pq_pop(pq *q, int *item)
{
    *item = q->entries[--q->count].item;
    return 0;
}

void pq_remove(pq *q, int item)
{
    size_t at = 0;
    while (q->entries[at].item != item)
        at++;
    memmove(q->entries + at, q->entries + at + 1, (--q->count - at) * sizeof(entry));
}
