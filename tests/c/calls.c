/* C as people write it. With -DWRONG=1, each function or object that mentions WRONG has a fault. */
#define _GNU_SOURCE
#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <uchar.h>
#include <wchar.h>

typedef int (*comparator)(const void *, const void *);

const char *optional(const char *text, const char *pattern, int **cache, void (*log)(long double))
{
    return cache || log ? NULL : strstr(text, pattern);
}
char *flagged(char *text, size_t n, char *pattern, size_t m, int flags) { return flags ? NULL : memmem(text, n, pattern, m); }
char *ranged(char *text, char *end, char *pattern, char *pattern_end)
{
    return memmem(text, end - text - WRONG, pattern, pattern_end - pattern);
}
char *lengths_first(int needle_len, char *a, int hay_len, char *b) { return memmem(b, hay_len, a, needle_len); }
const wchar_t *wide(const wchar_t *text, const wchar_t *pattern) { return wcsstr(text + WRONG * 2, pattern); }

struct slice { const char *data; size_t length; };
char *sliced(struct slice needle, const struct slice *haystack)
{
    return memmem(haystack->data, haystack->length, needle.data, needle.length);
}
struct graph { int n; const int *offsets, *targets; };
int neighbours(const struct graph *g, int start, int *out)
{
    int count = g->offsets[start + 1] - g->offsets[start];
    *out = start;
    memcpy(out + 1, g->targets + g->offsets[start], count * sizeof *out);
    return count + 1;
}
struct hidden;
int walk(struct hidden *g, int start, int *out) { return g && start && out; }

void sort(void *base, size_t n, size_t size, comparator cmp) { qsort(base, n - WRONG, size, cmp); }
void sort_past(void *base, size_t n, size_t size, comparator cmp)
{
    qsort(base, n, size, cmp);
    cmp(base, (char *)base + n * size);
}
void sort_bsd(void *base, size_t n, size_t size, void *thunk, int (*cmp)(void *, const void *, const void *))
{
    int64_t *xs = base, first = xs[0];
    if (n == 2 && size == 8 && cmp(thunk, xs, xs + 1) > 0) xs[0] = xs[1], xs[1] = first;
}
void *search(const void *wanted, const void *base, size_t n, size_t size, comparator cmp)
{
    return bsearch(wanted, base, n - WRONG, size, cmp);
}
long total(const int *first, const int *last) { return first == last ? 0 : *first + total(first + 1, last); }
void copy16(const char16_t *s, char16_t *out) { while ((*out++ = *s++)) {} }
const char *same(const char *s) { return s + WRONG; }
const int *sum_at(const long *xs, size_t n)
{
    static int sum;
    for (sum = WRONG; n--;) sum += xs[n];
    return &sum;
}
enum light { LIGHT_GREEN = 4, LIGHT_RED = 7 };
enum light toggle(enum light now) { return now == LIGHT_RED || WRONG ? LIGHT_GREEN : LIGHT_RED; }

/* A queue in the caller's memory. Its capacity must be a power of two, and one slot stays free. */
typedef struct { _Alignas(64) int *slots; unsigned mask, head, tail; } ring;
int ring_init(ring *r, int *buffer, unsigned capacity)
{
    assert((uintptr_t)r % 64 == 0 && !(capacity & (capacity - 1)));
    *r = (ring){buffer, capacity - 1, 0, WRONG ? r->tail & (capacity - 1) : 0};
    return 0;
}
void ring_push(ring *r, int x)
{
    if (((r->tail + 1) & r->mask) != r->head) r->slots[r->tail] = x, r->tail = (r->tail + 1) & r->mask;
}
bool ring_pop(ring *r, int *out)
{
    if (r->head == r->tail) return false;
    *out = r->slots[r->head];
    r->head = (r->head + 1) & r->mask;
    return true;
}

/* A queue that copies its items. */
typedef struct vector { char *data; size_t size, head, tail; } *Vector;
int vecCreate(Vector *out, size_t capacity, size_t elem_size)
{
    *out = calloc(1, sizeof **out);
    (*out)->data = calloc(capacity, (*out)->size = elem_size);
    return 0;
}
void vecPush(Vector v, const void *item) { memcpy(v->data + v->tail++ * v->size, item, WRONG ? 1 : v->size); }
void *vecPop(Vector v) { return v->head == v->tail ? NULL : v->data + v->head++ * v->size; }
void vecDispose(Vector *v) { free((*v)->data); free(*v); *v = NULL; }

/* A priority queue that keeps pointers to its items, and gives the least first. */
struct heap { void *items[64]; int n; comparator cmp; void (*drop)(void *); };
struct heap *heap_new(comparator cmp, void (*free_item)(void *))
{
    struct heap *h = calloc(1, sizeof *h);
    h->cmp = cmp, h->drop = free_item;
    return h;
}
void heap_push(struct heap *h, void *data)
{
    int at = h->n++;
    for (; at > WRONG && h->cmp(h->items[at - 1], data) < 0; at--) h->items[at] = h->items[at - 1];
    h->items[at] = data;
}
int heap_pop(struct heap *h, void **out) { return h->n ? (*out = h->items[--h->n], 0) : -1; }
void heap_free(struct heap *h) { while (h->n) h->drop(h->items[--h->n]); free(h); }

/* A queue as a linked list. The empty list is a null pointer. */
struct node { struct node *next; void *data; };
void list_init(struct node **list) { *list = NULL; }
void list_push(struct node **list, void *data)
{
    while (*list && !WRONG) list = &(*list)->next;
    *list = calloc(1, sizeof **list);
    (*list)->data = data;
}
void *list_pop(struct node **list)
{
    struct node first = *list ? **list : (struct node){NULL, NULL};
    free(*list);
    *list = first.next;
    return first.data;
}

struct fixed { int items[8], head, tail; };
struct fixed fixed_make(void) { return (struct fixed){{0}, 0, 0}; }
void fixed_push(struct fixed *f, int x) { f->items[f->tail++] = x; }
int fixed_pop(struct fixed *f) { return f->head == f->tail ? -1 : f->items[f->head++]; }

void tuned_init(struct fixed *f, int flags) { *f = fixed_make(); f->head = flags; }
void tuned_push(struct fixed *f, int x) { fixed_push(f, x); }
int tuned_pop(struct fixed *f) { return fixed_pop(f); }

void *picky_new(size_t capacity) { return capacity < 100 ? NULL : calloc(1, 1); }
void picky_push(void *p, int x) { (void)p, (void)x; }
