/* Finding data races with vector clocks: two accesses to one byte that nothing orders, where one writes and
   one is not atomic. Orders arise as C11 says: from locks, releases and acquires, release sequences and fences.
   The set-up comes before every thread and the closing calls after, so only scheduled threads are followed. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif

enum { WORD = 8, CACHED = 1024 };

/* For each thread, the latest of its times that is known to come before. Its time moves on at each release. */
struct clock {
    uint32_t of[THREADS];
};

struct thread {
    struct clock now;
    struct clock fenced; /* `now` at its latest release fence, which each later atomic write passes on. */
    struct clock read;   /* What its relaxed reads have met, and an acquire fence would take in. */
};

/* The latest access of one kind that a thread made to some bytes of a word. */
struct record {
    struct record *next;
    const struct access *access;
    uint32_t time, bytes;
};

/* What a read of some bytes of a word acquires. */
struct release {
    struct release *next;
    struct clock clock;
    uint32_t bytes, heads; /* `heads` has a bit for each thread whose release sequence goes on here. */
};

static struct thread threads[THREADS];
static const struct access *cache[CACHED];
static int is_looking;

int __real_memcmp(const void *, const void *, size_t);

void refine_reset_races(int looks) {
    memset(threads, 0, sizeof threads);
    memset(cache, 0, sizeof cache);
    for (int each = 0; each < THREADS; each++) threads[each].now.of[each] = 1;
    is_looking = looks;
}

/* The calling thread, or null if it is not followed. */
static struct thread *followed(void) { return refine_thread > ALONE && is_looking ? &threads[refine_thread] : NULL; }

static void join(struct clock *into, const struct clock *other) {
    for (int each = 0; each < THREADS; each++)
        if (into->of[each] < other->of[each]) into->of[each] = other->of[each];
}

/* Compilers may add flags of their own above the order. */
static int acquires(int order) { return (order & 7) != __ATOMIC_RELAXED && (order & 7) != __ATOMIC_RELEASE; }
static int releases(int order) { return (order & 7) >= __ATOMIC_RELEASE; }

/* A loop over the words of a range: `at` is the first address in each, and `bytes` has a bit for each byte. */
#define EACH_WORD(start, size)                                                                     \
    for (uintptr_t at = (uintptr_t)(start), end = at + (size), bytes; (bytes = bytes_of(at, end)); \
         at = (at / WORD + 1) * WORD)

static uint32_t bytes_of(uintptr_t at, uintptr_t end) {
    if (at >= end) return 0;
    return (end - at >= WORD ? 0xffu : (1u << (end - at)) - 1) << at % WORD & 0xff;
}

/* A copy that lasts for the run. A loop makes the same access again and again, and needs only one. */
static const struct access *kept(const struct access *access) {
    const struct access **slot = &cache[(access->places[0] + access->places[1] * 7 + access->thread) % CACHED];
    if (!*slot || __real_memcmp(*slot, access, sizeof *access))
        *slot = memcpy(refine_scratch(sizeof *access), access, sizeof *access);
    return *slot;
}

/* Records an access to some bytes of a word, and gives an earlier one with which it races, if there is one. */
static const struct access *recorded(struct word *word, uint32_t bytes, const struct access *access) {
    const struct clock *now = &threads[access->thread].now;
    struct record *own = NULL;
    for (struct record *each = word->records; each; each = each->next) {
        const struct access *other = each->access;
        int conflicts = each->bytes & bytes && (other->how | access->how) & WRITES && !(other->how & access->how & ATOMIC);
        if (conflicts && each->time > now->of[other->thread]) return other;
        if (other->thread == access->thread && other->how == access->how && each->bytes == bytes) own = each;
    }
    if (!own) {
        own = refine_scratch(sizeof *own);
        own->next = word->records, word->records = own;
    }
    own->access = access, own->time = now->of[access->thread], own->bytes = bytes;
    return NULL;
}

void refine_note(const volatile void *address, const struct access *access) {
    if (!followed()) return;
    const struct access *earlier = NULL;
    lock_flag(&refine_shadow_lock);
    access = kept(access);
    EACH_WORD(address, access->size) {
        struct word *word = refine_word(at, !(access->how & FREES)); /* To use freed memory is another fault. */
        if (word && (earlier = recorded(word, bytes, access))) break;
    }
    unlock_flag(&refine_shadow_lock);
    if (!earlier) return;
    is_looking = 0;
    refine_scheduler.raced(earlier, access);
}

void refine_load(const volatile void *address, size_t size, int order) {
    struct thread *me = followed();
    if (!me) return;
    lock_flag(&refine_shadow_lock);
    EACH_WORD(address, size)
        for (struct release *each = refine_word(at, 1)->releases; each; each = each->next)
            if (each->bytes & bytes) join(acquires(order) ? &me->now : &me->read, &each->clock);
    unlock_flag(&refine_shadow_lock);
}

/* A store ends the release sequences of other threads. An update, such as an exchange, continues them. */
static struct release *continued(struct word *word, uint32_t bytes, int is_update) {
    struct release *same = NULL;
    for (struct release *each = word->releases; each; each = each->next) {
        if (!is_update && !(each->bytes & ~bytes) && !(each->heads >> refine_thread & 1))
            *each = (struct release){.next = each->next, .bytes = each->bytes};
        if (each->bytes == bytes) same = each;
    }
    if (same) return same;
    same = refine_scratch(sizeof *same);
    same->next = word->releases, same->bytes = bytes;
    return word->releases = same;
}

void refine_store(const volatile void *address, size_t size, int order, int is_update) {
    struct thread *me = followed();
    if (!me) return;
    lock_flag(&refine_shadow_lock);
    EACH_WORD(address, size) {
        struct release *release = continued(refine_word(at, 1), bytes, is_update);
        join(&release->clock, releases(order) ? &me->now : &me->fenced);
        release->heads |= (uint32_t)releases(order) << refine_thread;
    }
    unlock_flag(&refine_shadow_lock);
    me->now.of[refine_thread] += releases(order);
}

void refine_fence(int order) {
    struct thread *me = followed();
    if (me && acquires(order)) join(&me->now, &me->read);
    if (me && releases(order)) me->fenced = me->now, me->now.of[refine_thread]++;
}
