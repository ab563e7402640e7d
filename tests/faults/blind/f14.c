/* A map of integers, with linear probing. get gives -1 for an absent key; put and remove give 0. */
#include <stdlib.h>

typedef struct { enum { EMPTY, LIVE, DEAD } state; int key, value; } slot;
typedef struct { slot *slots; unsigned room, used; } map;

/* The key's slot; or else the empty one that ends its probe, or with `reuse` a tombstone before that. */
static slot *probe(map *m, int key, int reuse) {
    for (unsigned at = (unsigned)key * 2654435761u >> 16;; at++) {
        slot *s = &m->slots[at % m->room];
        if (s->state == EMPTY || (s->state == LIVE ? s->key == key : reuse))
            return s;
    }
}

static void rehash(map *m) {
    unsigned live = 0, room = 16;
    for (unsigned i = 0; i < m->room; i++)
        live += m->slots[i].state == LIVE;
    while (2 * live >= room)
        room *= 2;
    map fresh = {calloc(room, sizeof(slot)), room, live};
    for (unsigned i = 0; i < m->room; i++)
        if (m->slots[i].state == LIVE)
            *probe(&fresh, m->slots[i].key, 0) = m->slots[i];
    free(m->slots);
    *m = fresh;
}

map *faulty_new(void) {
    map *m = calloc(1, sizeof(map));
    rehash(m);
    return m;
}

void faulty_free(map *m) {
    free(m->slots);
    free(m);
}

int faulty_put(map *m, int key, int value) {
    if (10 * m->used >= 7 * m->room)
        rehash(m);
    slot *s = probe(m, key, 1);
    m->used += s->state == EMPTY;
    *s = (slot){LIVE, key, value};
    return 0;
}

int faulty_get(map *m, int key) {
    slot *s = probe(m, key, 0);
    return s->state == LIVE ? s->value : -1;
}

int faulty_remove(map *m, int key) {
    slot *s = probe(m, key, 0);
    if (s->state == LIVE)
        s->state = DEAD;
    return 0;
}

map *right_new(void) {
    map *m = calloc(1, sizeof(map));
    rehash(m);
    return m;
}

void right_free(map *m) {
    free(m->slots);
    free(m);
}

int right_put(map *m, int key, int value) {
    if (10 * m->used >= 7 * m->room)
        rehash(m);
    slot *s = probe(m, key, probe(m, key, 0)->state != LIVE);
    m->used += s->state == EMPTY;
    *s = (slot){LIVE, key, value};
    return 0;
}

int right_get(map *m, int key) {
    slot *s = probe(m, key, 0);
    return s->state == LIVE ? s->value : -1;
}

int right_remove(map *m, int key) {
    slot *s = probe(m, key, 0);
    if (s->state == LIVE)
        s->state = DEAD;
    return 0;
}
