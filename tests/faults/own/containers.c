/* Faulty containers. Each is right unless WRONG is 1, so it is its own twin. */
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifndef WRONG
#define WRONG 0
#endif

/* A set with linear probing, whose removal closes the gap as if no cluster wrapped around the end. */
struct table {
    size_t capacity, count;
    struct slot { bool used; uint32_t key; } *slots;
};

static size_t home(const struct table *table, uint32_t key)
{
    return (key * 2654435761u >> 16) % table->capacity;
}

static size_t probe(const struct table *table, uint32_t key)
{
    size_t at = home(table, key);
    while (table->slots[at].used && table->slots[at].key != key)
        at = (at + 1) % table->capacity;
    return at;
}

static void grow(struct table *table)
{
    struct table old = *table;
    table->capacity *= 2;
    table->slots = calloc(table->capacity, sizeof *table->slots);
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].used)
            table->slots[probe(table, old.slots[i].key)] = old.slots[i];
    free(old.slots);
}

struct table *table_new(void)
{
    struct table *table = malloc(sizeof *table);
    *table = (struct table){16, 0, calloc(16, sizeof *table->slots)};
    return table;
}

void table_free(struct table *table)
{
    free(table->slots);
    free(table);
}

bool table_contains(struct table *table, uint32_t key)
{
    return table->slots[probe(table, key)].used;
}

void table_add(struct table *table, uint32_t key)
{
    if (table_contains(table, key))
        return;
    if (4 * ++table->count > 3 * table->capacity)
        grow(table);
    table->slots[probe(table, key)] = (struct slot){true, key};
}

void table_discard(struct table *table, uint32_t key)
{
    size_t gap = probe(table, key), mask = table->capacity - 1;
    if (!table->slots[gap].used)
        return;
    for (size_t at = (gap + 1) & mask; table->slots[at].used; at = (at + 1) & mask) {
        size_t wanted = home(table, table->slots[at].key);
        if (WRONG ? wanted <= gap : ((at - wanted) & mask) >= ((at - gap) & mask)) {
            table->slots[gap] = table->slots[at];
            gap = at;
        }
    }
    table->slots[gap].used = false;
    table->count--;
}

/* A queue in an array that is halved when mostly empty, without first moving its items to the front. */
struct queue {
    size_t capacity, head, count;
    int32_t *items;
};

enum { LEAST_CAPACITY = 128 };

static void move_to_front(struct queue *queue)
{
    memmove(queue->items, queue->items + queue->head, queue->count * sizeof *queue->items);
    queue->head = 0;
}

static void resize(struct queue *queue, size_t capacity)
{
    queue->items = realloc(queue->items, capacity * sizeof *queue->items);
    queue->capacity = capacity;
}

struct queue *queue_new(void)
{
    struct queue *queue = calloc(1, sizeof *queue);
    resize(queue, LEAST_CAPACITY);
    return queue;
}

void queue_free(struct queue *queue)
{
    free(queue->items);
    free(queue);
}

void queue_push(struct queue *queue, int32_t item)
{
    if (queue->head + queue->count == queue->capacity)
        move_to_front(queue);
    if (queue->count == queue->capacity)
        resize(queue, 2 * queue->capacity);
    queue->items[queue->head + queue->count++] = item;
}

int32_t queue_pop(struct queue *queue)
{
    if (queue->count == 0)
        return -1;
    int32_t item = queue->items[queue->head++];
    if (--queue->count < queue->capacity / 4 && queue->capacity > LEAST_CAPACITY) {
        if (!WRONG)
            move_to_front(queue);
        resize(queue, queue->capacity / 2);
    }
    return item;
}
