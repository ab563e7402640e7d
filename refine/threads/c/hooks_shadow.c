/* What is known of each word of memory: a hash table of pages, which is emptied for each run. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif

enum { PAGE = 4096, WORD = 8, BUCKETS = 1 << 15, CHUNK = 1 << 20 };

struct page {
    uintptr_t number;
    struct page *next, *older; /* In its bucket, and among all pages. */
    struct block *whole;       /* The block that covers all of the page, so that a large block costs little. */
    struct word *words;        /* Made when one is needed. */
};

struct chunk {
    struct chunk *next;
    char room[CHUNK];
};

char refine_shadow_lock;
static struct page *buckets[BUCKETS], *newest;
static struct chunk *first, *chunk; /* Chunks are kept from run to run. */
static size_t used;

void *refine_scratch(size_t size) {
    if (!chunk || used + size > CHUNK) {
        struct chunk **next = chunk ? &chunk->next : &first;
        if (!*next) *next = __real_malloc(sizeof **next), (*next)->next = NULL;
        chunk = *next, used = 0;
    }
    void *start = chunk->room + used;
    used += (size + WORD - 1) / WORD * WORD;
    return memset(start, 0, size);
}

void refine_reset_shadow(void) {
    for (; newest; newest = newest->older) buckets[newest->number % BUCKETS] = NULL;
    chunk = NULL;
}

static struct page *page_at(uintptr_t address, int makes) {
    struct page **bucket = &buckets[address / PAGE % BUCKETS], *page = *bucket;
    while (page && page->number != address / PAGE) page = page->next;
    if (page || !makes) return page;
    page = refine_scratch(sizeof *page);
    *page = (struct page){address / PAGE, *bucket, newest, NULL, NULL};
    return *bucket = newest = page;
}

struct word *refine_word(uintptr_t address, int makes) {
    struct page *page = page_at(address, makes);
    if (makes && !page->words) page->words = refine_scratch(PAGE / WORD * sizeof *page->words);
    return page && page->words ? &page->words[address % PAGE / WORD] : NULL;
}

struct block *refine_block(uintptr_t address) {
    struct page *page = page_at(address, 0);
    struct block *block = page && page->words ? page->words[address % PAGE / WORD].block : NULL;
    return block || !page ? block : page->whole;
}

void refine_renew(uintptr_t start, size_t size, struct block *block) {
    for (uintptr_t at = start / WORD * WORD, end = start + size; at < end;)
        if (at % PAGE == 0 && end - at >= PAGE) {
            struct page *page = page_at(at, 1);
            page->whole = block, page->words = NULL;
            at += PAGE;
        } else {
            struct word *word = refine_word(at, 1);
            do *word++ = (struct word){block, NULL, NULL};
            while ((at += WORD) < end && at % PAGE);
        }
}
