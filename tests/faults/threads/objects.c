/* Objects for threads to share. Each is right, and has one race if RACY is defined as 1. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#ifndef RACY
#define RACY 0
#endif

/* A spin lock, whose test and set must be one step. */
typedef struct { atomic_int is_held; int count; } tickets;

tickets *tickets_new(void) { return calloc(1, sizeof(tickets)); }
void tickets_free(tickets *t) { free(t); }

static int tickets_add(tickets *t, int amount) {
    do {
        while (atomic_load(&t->is_held)) {
        }
    } while (atomic_exchange(&t->is_held, 1) && !RACY);
    int before = t->count;
    t->count = before + amount;
    atomic_store(&t->is_held, 0);
    return before;
}

int tickets_take(tickets *t) { return tickets_add(t, 1); }
int tickets_peek(tickets *t) { return tickets_add(t, 0); }

/* A lock-free stack over a pool of nodes. A list's head is a node's number, with a count of changes above it. */
enum { NODES = 4096 }; /* More than any case pushes. */
typedef struct { atomic_uint top, spare, used, below[NODES]; int items[NODES]; } stack;

stack *stack_new(void) { return calloc(1, sizeof(stack)); }
void stack_free(stack *s) { free(s); }

static unsigned changed(unsigned head, unsigned node) { return RACY ? node : (head / NODES + 1) * NODES + node; }

static void link_node(stack *s, atomic_uint *list, unsigned node) {
    unsigned head = atomic_load(list);
    do atomic_store(&s->below[node], head % NODES);
    while (!atomic_compare_exchange_weak(list, &head, changed(head, node)));
}

static unsigned unlink_node(stack *s, atomic_uint *list) {
    unsigned head = atomic_load(list);
    while (head % NODES && !atomic_compare_exchange_weak(list, &head, changed(head, s->below[head % NODES]))) {
    }
    return head % NODES;
}

void stack_push(stack *s, int item) {
    unsigned node = unlink_node(s, &s->spare);
    if (!node) node = atomic_fetch_add(&s->used, 1) + 1;
    s->items[node] = item;
    link_node(s, &s->top, node);
}

int stack_pop(stack *s) {
    unsigned node = unlink_node(s, &s->top);
    if (!node) return -1;
    int item = s->items[node];
    link_node(s, &s->spare, node);
    return item;
}

/* A ring buffer for one producer and one consumer. An item must be in place before the tail says so. */
typedef struct { atomic_uint head, tail; int slots[2]; } ring;

ring *ring_new(void) { return calloc(1, sizeof(ring)); }
void ring_free(ring *r) { free(r); }

bool ring_offer(ring *r, int item) {
    unsigned tail = atomic_load(&r->tail);
    if (tail - atomic_load(&r->head) == 2) return false;
    if (RACY) atomic_store(&r->tail, tail + 1);
    r->slots[tail % 2] = item;
    atomic_store(&r->tail, tail + 1);
    return true;
}

int ring_poll(ring *r) {
    unsigned head = atomic_load(&r->head);
    if (head == atomic_load(&r->tail)) return -1;
    int item = r->slots[head % 2];
    atomic_store(&r->head, head + 1);
    return item;
}

/* A blocking queue. Whoever is woken must look again. */
typedef struct { pthread_mutex_t lock; pthread_cond_t changed; int count, items[2]; } channel;

channel *channel_new(void) {
    channel *c = calloc(1, sizeof(channel));
    pthread_mutex_init(&c->lock, NULL);
    pthread_cond_init(&c->changed, NULL);
    return c;
}

void channel_free(channel *c) { free(c); }

static void lock_unless(channel *c, int count) {
    pthread_mutex_lock(&c->lock);
    while (c->count == count) {
        pthread_cond_wait(&c->changed, &c->lock);
        if (RACY) break;
    }
    pthread_cond_broadcast(&c->changed);
}

void channel_put(channel *c, int item) {
    lock_unless(c, 2);
    c->items[c->count++] = item;
    pthread_mutex_unlock(&c->lock);
}

int channel_get(channel *c) {
    lock_unless(c, 0);
    int item = c->items[0];
    c->items[0] = c->items[1];
    c->count--;
    pthread_mutex_unlock(&c->lock);
    return item;
}

/* A linked set. A reader needs the lock too, or a node may be freed under it. */
typedef struct entry { int key; struct entry *next; } entry;
typedef struct { pthread_rwlock_t lock; entry *first; } set;

set *set_new(void) {
    set *s = calloc(1, sizeof(set));
    pthread_rwlock_init(&s->lock, NULL);
    return s;
}

static entry **place_of(set *s, int key) {
    entry **place = &s->first;
    while (*place && (*place)->key != key) place = &(*place)->next;
    return place;
}

bool set_add(set *s, int key) {
    pthread_rwlock_wrlock(&s->lock);
    entry **place = place_of(s, key), *added = *place ? NULL : malloc(sizeof(entry));
    if (added) *added = (entry){key, NULL}, *place = added;
    pthread_rwlock_unlock(&s->lock);
    return added;
}

bool set_discard(set *s, int key) {
    pthread_rwlock_wrlock(&s->lock);
    entry **place = place_of(s, key), *gone = *place;
    bool was_there = gone;
    if (gone) *place = gone->next;
    pthread_rwlock_unlock(&s->lock);
    free(gone);
    return was_there;
}

bool set_contains(set *s, int key) {
    if (!RACY) pthread_rwlock_rdlock(&s->lock);
    entry *found = s->first;
    while (found && found->key != key) found = found->next;
    if (!RACY) pthread_rwlock_unlock(&s->lock);
    return found;
}

void set_free(set *s) {
    while (s->first) set_discard(s, s->first->key);
    free(s);
}

/* Two accounts, whose locks must be taken in one order. */
typedef struct { pthread_mutex_t locks[2]; int coins[2]; } bank;

bank *bank_new(void) {
    bank *b = malloc(sizeof(bank));
    *b = (bank){{PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER}, {2, 1}};
    return b;
}

void bank_free(bank *b) { free(b); }

bool bank_move(bank *b, int source) {
    int first = RACY ? source : 0;
    pthread_mutex_lock(&b->locks[first]);
    pthread_mutex_lock(&b->locks[1 - first]);
    bool can = b->coins[source] > 0;
    b->coins[source] -= can;
    b->coins[1 - source] += can;
    pthread_mutex_unlock(&b->locks[0]);
    pthread_mutex_unlock(&b->locks[1]);
    return can;
}

int bank_balance(bank *b, int account) {
    while (pthread_mutex_trylock(&b->locks[account])) sched_yield();
    int coins = b->coins[account];
    pthread_mutex_unlock(&b->locks[account]);
    return coins;
}
