/* Finds the heap blocks that the code under test allocated and can no longer reach. It learns of them through
 * AddressSanitizer's allocator hooks, so it never calls malloc, and it is not instrumented itself. */
#define _GNU_SOURCE
#include <errno.h>
#include <link.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void *, size_t),
                                              void (*)(const volatile void *));
const char *__asan_locate_address(void *address, char *name, size_t room, void **start, size_t *size);

/* What becomes of a new block. OFF: it is not recorded. WATCHED: it may be reported as lost. EXCUSED: it is
 * never reported, but is recorded, since it may point to other blocks. */
enum mode { OFF, WATCHED, EXCUSED };

struct block {
    uintptr_t start;
    size_t size;
    struct block *next;         /* In the list of blocks to scan, or of lost blocks. */
    struct block *left, *right; /* The blocks form a treap, ordered by address. */
    char excused, fresh, reached;
};

struct {
    int mode;
    size_t fresh; /* How many of the live blocks were allocated since the last search. */
} refine_state;

static struct block *root, *spare, *pending;
static uintptr_t lowest = UINTPTR_MAX, highest;
static size_t stride;
static atomic_flag busy = ATOMIC_FLAG_INIT;

static void lock(void)
{
    while (atomic_flag_test_and_set(&busy))
        continue;
}

static void unlock(void) { atomic_flag_clear(&busy); }

/* The record of the blocks. */

static uint64_t priority(const struct block *block)
{
    uint64_t mixed = block->start * 0x9e3779b97f4a7c15u;
    return (mixed ^ mixed >> 32) * 0x9e3779b97f4a7c15u;
}

static void split(struct block *tree, uintptr_t at, struct block **below, struct block **rest)
{
    if (!tree) {
        *below = *rest = NULL;
    } else if (tree->start < at) {
        *below = tree;
        split(tree->right, at, &tree->right, rest);
    } else {
        *rest = tree;
        split(tree->left, at, below, &tree->left);
    }
}

static struct block *join(struct block *below, struct block *above)
{
    if (!below || !above)
        return below ? below : above;
    if (priority(below) > priority(above)) {
        below->right = join(below->right, above);
        return below;
    }
    above->left = join(below, above->left);
    return above;
}

/* The link to the block that holds the address or ends at it, or else a null link. */
static struct block **find(uintptr_t address)
{
    struct block **link = &root;
    while (*link && address - (*link)->start > (*link)->size)
        link = address < (*link)->start ? &(*link)->left : &(*link)->right;
    return link;
}

static void recycle(struct block *block)
{
    block->left = spare;
    spare = block;
}

static void forget(struct block **link)
{
    struct block *block = *link;
    refine_state.fresh -= block->fresh;
    *link = join(block->left, block->right);
    recycle(block);
}

static struct block *new_block(void)
{
    enum { AT_ONCE = 1024 };
    struct block *block;
    if (!spare) {
        block = mmap(NULL, AT_ONCE * sizeof *block, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (block == MAP_FAILED)
            abort();
        for (int i = 0; i < AT_ONCE; i++)
            recycle(block + i);
    }
    block = spare;
    spare = block->left;
    return block;
}

static void on_malloc(const volatile void *pointer, size_t size)
{
    uintptr_t start = (uintptr_t)pointer;
    struct block *block, *below, *above;
    if (refine_state.mode == OFF || !start)
        return;
    lock();
    block = new_block();
    *block = (struct block){.start = start, .size = size, .excused = refine_state.mode == EXCUSED, .fresh = 1};
    split(root, start, &below, &above);
    root = join(join(below, block), above);
    refine_state.fresh++;
    lowest = start < lowest ? start : lowest;
    highest = start + size > highest ? start + size : highest;
    unlock();
}

static void on_free(const volatile void *pointer)
{
    struct block **link;
    if (!root)
        return;
    lock();
    link = find((uintptr_t)pointer);
    if (*link && (*link)->start == (uintptr_t)pointer)
        forget(link);
    unlock();
}

__attribute__((constructor)) static void install(void)
{
    __sanitizer_install_malloc_and_free_hooks(on_malloc, on_free);
}

/* The search for reachable blocks. Any word that looks like a pointer counts as one. */

static void reach(struct block *block)
{
    if (!block->reached) {
        block->reached = 1;
        block->next = pending;
        pending = block;
    }
}

static void excuse(struct block *block) { block->excused = 1; }

static void scan_words(uintptr_t start, size_t size, void (*visit)(struct block *))
{
    for (size_t at = -start % stride; at + sizeof start <= size; at += stride) {
        uintptr_t word;
        struct block *block;
        __builtin_memcpy(&word, (const void *)(start + at), sizeof word);
        if (lowest <= word && word <= highest && (block = *find(word)))
            visit(block);
    }
}

/* Tests a page without faulting: the kernel reads it as a signal set before it rejects the invalid call. */
static int is_readable(uintptr_t page)
{
    return syscall(SYS_rt_sigprocmask, -1, page, NULL, 8) && errno != EFAULT;
}

/* Visits each block that the range points to. Skips pages that the code has protected, as to guard a stack. */
static void scan(uintptr_t start, size_t size, void (*visit)(struct block *))
{
    uintptr_t end = start + size, step = (uintptr_t)getpagesize();
    for (uintptr_t page = start + -start % step; page < end; page += step)
        if (!is_readable(page)) {
            scan_words(start, page - start, visit);
            start = page + step;
        }
    if (start < end)
        scan_words(start, end - start, visit);
}

static void scan_pending(void)
{
    while (pending) {
        struct block *block = pending;
        pending = block->next;
        scan(block->start, block->size, reach);
    }
}

/* Reaches the blocks that one library's variables point to. `skipped` lists the base addresses of the
 * libraries to leave out, and ends with UINTPTR_MAX. */
static int scan_variables(struct dl_phdr_info *library, size_t size, void *skipped)
{
    (void)size;
    for (const uintptr_t *base = skipped; *base != UINTPTR_MAX; base++)
        if (*base == library->dlpi_addr)
            return 0;
    for (int i = 0; i < library->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &library->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W)
            scan(library->dlpi_addr + segment->p_vaddr, segment->p_memsz, reach);
        if (segment->p_type == PT_TLS && library->dlpi_tls_data)
            scan((uintptr_t)library->dlpi_tls_data, segment->p_memsz, reach);
    }
    return 0;
}

static void each_block(struct block *tree, void (*visit)(struct block *))
{
    if (tree) {
        each_block(tree->left, visit);
        each_block(tree->right, visit);
        visit(tree);
    }
}

static void reset(struct block *block) { block->reached = block->fresh = 0; }

static void list_if_unreached(struct block *block)
{
    if (!block->reached) {
        block->next = pending;
        pending = block;
    }
}

static struct block *unreached(void)
{
    struct block *list;
    each_block(root, list_if_unreached);
    list = pending;
    pending = NULL;
    return list;
}

static void reach_if_excused(struct block *block)
{
    if (block->excused)
        reach(block);
}

/* Forgets the excused blocks that no variable leads to, and all that they lead to. They are the caller's. */
static void forget_excused(void)
{
    each_block(root, reach_if_excused);
    while (pending) {
        struct block *block = pending;
        pending = block->next;
        scan(block->start, block->size, reach);
        forget(find(block->start));
    }
}

static void reach_from_variables(uintptr_t *skipped, size_t step)
{
    stride = step;
    each_block(root, reset);
    dl_iterate_phdr(scan_variables, skipped);
    scan_pending();
}

/* The list of the blocks that are lost. */
struct block *refine_find_lost(uintptr_t *skipped)
{
    struct block *lost;
    lock();
    refine_state.fresh = 0;
    reach_from_variables(skipped, sizeof(void *));
    if (unreached()) { /* A packed struct may hold a pointer at any offset. */
        reach_from_variables(skipped, 1);
        forget_excused();
    }
    lost = unreached();
    unlock();
    return lost;
}

/* Stops recording the block at this address. */
void refine_forget(uintptr_t address) { on_free((const void *)address); }

/* Excuses the block at this address, which the code returned to its caller. */
void refine_give(uintptr_t address)
{
    lock();
    stride = 1;
    scan_words((uintptr_t)&address, sizeof address, excuse);
    unlock();
}

/* Excuses every block that the caller's own buffer now points to. */
void refine_give_contents(void *buffer)
{
    void *start;
    size_t size;
    char name[1];
    if (strcmp(__asan_locate_address(buffer, name, sizeof name, &start, &size), "heap") != 0)
        return;
    lock();
    stride = 1;
    if (!*find((uintptr_t)start))
        scan((uintptr_t)start, size, excuse);
    unlock();
}
