/* A min-heap. push gives the new size, pop -1 if it is empty, and remove whether the value was there. */
#include <stdlib.h>

typedef struct {
    int *items, size, room;
} heap;

static void swap(heap *h, int a, int b) {
    int item = h->items[a];
    h->items[a] = h->items[b];
    h->items[b] = item;
}

static void rise(heap *h, int at) {
    for (; at > 0 && h->items[at] < h->items[(at - 1) / 2]; at = (at - 1) / 2)
        swap(h, at, (at - 1) / 2);
}

static void sink(heap *h, int at) {
    for (int child; (child = 2 * at + 1) < h->size; at = child) {
        child += child + 1 < h->size && h->items[child + 1] < h->items[child];
        if (h->items[at] <= h->items[child])
            break;
        swap(h, at, child);
    }
}

heap *faulty_new(void) { return calloc(1, sizeof(heap)); }

void faulty_free(heap *h) {
    free(h->items);
    free(h);
}

int faulty_push(heap *h, int value) {
    if (h->size == h->room && !(h->items = realloc(h->items, (h->room = 2 * h->room + 4) * sizeof(int))))
        abort();
    h->items[h->size] = value;
    rise(h, h->size++);
    return h->size;
}

int faulty_remove(heap *h, int value) {
    for (int at = 0; at < h->size; at++)
        if (h->items[at] == value) {
            h->items[at] = h->items[--h->size];
            sink(h, at);
            return 1;
        }
    return 0;
}

int faulty_pop(heap *h) {
    int least = h->size ? h->items[0] : -1;
    faulty_remove(h, least);
    return least;
}

heap *right_new(void) { return calloc(1, sizeof(heap)); }

void right_free(heap *h) {
    free(h->items);
    free(h);
}

int right_push(heap *h, int value) {
    if (h->size == h->room && !(h->items = realloc(h->items, (h->room = 2 * h->room + 4) * sizeof(int))))
        abort();
    h->items[h->size] = value;
    rise(h, h->size++);
    return h->size;
}

int right_remove(heap *h, int value) {
    for (int at = 0; at < h->size; at++)
        if (h->items[at] == value) {
            h->items[at] = h->items[--h->size];
            sink(h, at);
            if (at < h->size)
                rise(h, at);
            return 1;
        }
    return 0;
}

int right_pop(heap *h) {
    int least = h->size ? h->items[0] : -1;
    right_remove(h, least);
    return least;
}
