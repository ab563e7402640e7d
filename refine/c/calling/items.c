/* The blocks that hold the items of one script. items.py hands them out.
 *
 * Code that owns its items frees each one that it is given. But equal items may share a block, so a block is
 * really freed only when the code has freed it as often as it was given it. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void **blocks; /* In ascending order. */
static long *holds;   /* For each block, how often it was given and not freed; or FREED. */
static long *spared;  /* For each block, how many calls of free may follow those of refine_destroy. */
static long *freed_at; /* For each freed block, the value of `frees` just before. */
static long *freed_by; /* For each freed block, the thread that freed it. */
static size_t count;
static int has_spared;
static long frees; /* How many blocks have been freed so far. */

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

/* Fills `room` with new blocks. Until refine_take_back, it keeps four numbers for each in `counts`. */
void refine_lend(void **room, long *counts, size_t wanted)
{
    for (size_t at = 0; at < wanted; at++)
        if (!(room[at] = malloc(sizeof(int64_t))))
            abort();
    qsort(room, wanted, sizeof *room, by_address);
    blocks = room;
    holds = counts;
    spared = counts + wanted;
    freed_at = counts + 2 * wanted;
    freed_by = counts + 3 * wanted;
    count = wanted;
    has_spared = 0;
}

/* Frees the blocks that the code has not freed. Gives whether it called free on one after refine_destroy. */
int refine_take_back(void)
{
    while (count)
        if (holds[--count] != FREED)
            free(blocks[count]);
    return has_spared;
}

long refine_frees(void) { return frees; }

/* Whether this thread has freed the block, or another one did before refine_frees gave `then`. */
int refine_is_known_freed(size_t at, long then)
{
    return holds[at] == FREED && (freed_at[at] < then || freed_by[at] == (long)pthread_self());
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

static void **item_at(void *block)
{
    return count ? bsearch(&block, blocks, count, sizeof *blocks, by_address) : NULL;
}

/* Each call of free below ends its function, so that a sanitizer's report begins in the code under test. */

static void release(void **item)
{
    if (__atomic_sub_fetch(&holds[item - blocks], 1, __ATOMIC_SEQ_CST) > 0)
        return;
    holds[item - blocks] = FREED;
    freed_at[item - blocks] = frees++;
    freed_by[item - blocks] = (long)pthread_self();
    free(*item);
}

/* The callback that destroys an item. The code may take it to clean up only, and then free the item itself. */
void refine_destroy(void *block)
{
    void **item = item_at(block);
    if (item) {
        spared[item - blocks]++;
        release(item);
    }
}

typedef void deallocator(void *block, size_t size); /* Only some have the size. */

static void deallocate(void *block, size_t size, deallocator *original)
{
    void **item = item_at(block);
    if (item && spared[item - blocks]) {
        spared[item - blocks]--;
        has_spared = 1;
    } else if (item)
        release(item);
    else if (!is_array(block))
        original(block, size);
}

/* free, and C++'s delete and delete[]. */
static const char *const names[] = {"free", "_ZdlPv", "_ZdlPvm", "_ZdaPv", "_ZdaPvm"};
static deallocator *originals[sizeof names / sizeof *names];

#define HOOK(at) static void hook_##at(void *block, size_t size) { deallocate(block, size, originals[at]); }
HOOK(0) HOOK(1) HOOK(2) HOOK(3) HOOK(4)
static deallocator *const hooks[] = {hook_0, hook_1, hook_2, hook_3, hook_4};

static uintptr_t dynamic_entry(const struct link_map *library, long tag)
{
    for (const ElfW(Dyn) *entry = library->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_val;
    return 0;
}

/* Some loaders have added the library's base to the entry already. */
static const void *dynamic_table(const struct link_map *library, long tag)
{
    uintptr_t start = dynamic_entry(library, tag);
    return (const void *)(start < library->l_addr ? start + library->l_addr : start);
}

/* Puts our hooks where one table of relocations has put the addresses of the deallocators. */
static void redirect(const struct link_map *library, long table_tag, long size_tag)
{
    const ElfW(Rela) *relocations = dynamic_table(library, table_tag);
    const ElfW(Sym) *symbols = dynamic_table(library, DT_SYMTAB);
    const char *strings = dynamic_table(library, DT_STRTAB);
    uintptr_t page = (uintptr_t)getpagesize();
    for (size_t i = 0; i < dynamic_entry(library, size_tag) / sizeof *relocations; i++) {
        const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(relocations[i].r_info)];
        deallocator **slot = (deallocator **)(library->l_addr + relocations[i].r_offset);
        for (size_t at = 0; at < sizeof names / sizeof *names; at++) {
            if (symbol->st_shndx != SHN_UNDEF || strcmp(strings + symbol->st_name, names[at]) != 0)
                continue;
            if (!originals[at])
                originals[at] = *slot;
            if (*slot && mprotect((void *)((uintptr_t)slot / page * page), page, PROT_READ | PROT_WRITE) == 0)
                *slot = hooks[at];
        }
    }
}

/* Watches what a loaded library frees, and the libraries that were loaded after it, such as those it needs. */
void refine_watch_frees(void *handle)
{
    struct link_map *library = NULL;
    dlinfo(handle, RTLD_DI_LINKMAP, &library);
    for (; library; library = library->l_next)
        if (library->l_ld != _DYNAMIC) {
            redirect(library, DT_RELA, DT_RELASZ);
            redirect(library, DT_JMPREL, DT_PLTRELSZ);
        }
}
