/* Stands in for ThreadSanitizer's runtime: each access that the compiler reports is a point for the scheduler. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <signal.h>
#include <stdio.h>

struct scheduler refine_scheduler;
__thread enum mode refine_mode;
static __thread uintptr_t latest; /* The place that this thread came to last, for the report of a crash. */
static char atomics; /* The lock on atomic operations, needed because foreign threads run in parallel. */

static void crashed(int number) {
    if (refine_mode != FOREIGN) refine_scheduler.crashed(latest, number);
    signal(number, SIG_DFL);
    raise(number);
}

EXPORTED void refine_connect(const struct scheduler *scheduler) {
    const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    refine_scheduler = *scheduler;
    for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++) signal(fatal[i], crashed);
}

/* The C library's own abort is not caught: it may hold a lock that Python needs. */
WRAP(void, abort, void) {
    latest = HERE;
    crashed(SIGABRT);
}

WRAP(void, __assert_fail, const char *assertion, const char *file, unsigned line) {
    fprintf(stderr, "%s:%u: the assertion `%s` failed\n", file, line, assertion);
    latest = HERE;
    crashed(SIGABRT);
}

EXPORTED void refine_enter(int is_scheduled) { refine_mode = is_scheduled ? SCHEDULED : ALONE; }

void refine_access(uintptr_t place, const volatile void *address, size_t size, int writes) {
    latest = place;
    if (refine_mode == SCHEDULED) refine_scheduler.access(place, (uintptr_t)address, size, writes);
    refine_require_live(place, address, size);
}

HIDDEN void __tsan_init(void) {}
HIDDEN void __tsan_func_entry(void) { latest = HERE; }
HIDDEN void __tsan_func_exit(void) {}
HIDDEN void __tsan_atomic_thread_fence(void) {}
HIDDEN void __tsan_atomic_signal_fence(void) {}
HIDDEN void __tsan_vptr_read(void *at) { refine_access(HERE, at, sizeof at, 0); }
HIDDEN void __tsan_vptr_update(void *at) { refine_access(HERE, at, sizeof at, 1); }
HIDDEN void __tsan_read_range(void *at, size_t size) { refine_access(HERE, at, size, 0); }
HIDDEN void __tsan_write_range(void *at, size_t size) { refine_access(HERE, at, size, 1); }

#define PLAIN(prefix, size)                                                                 \
    HIDDEN void __tsan_##prefix##read##size(void *at) { refine_access(HERE, at, size, 0); } \
    HIDDEN void __tsan_##prefix##write##size(void *at) { refine_access(HERE, at, size, 1); }

/* The arguments that give the memory order come last, and are not looked at. */
#define UPDATE(bits, type, name, formula)                                      \
    HIDDEN type __tsan_atomic##bits##_##name(volatile type *at, type given) { \
        refine_access(HERE, at, sizeof(type), 1);                             \
        lock_flag(&atomics);                                                      \
        type old = *at;                                                       \
        *at = (type)(formula);                                                \
        unlock_flag(&atomics);                                                     \
        return old;                                                           \
    }

#define SWAP(bits, type, strength)                                                                           \
    HIDDEN int __tsan_atomic##bits##_compare_exchange_##strength(volatile type *at, type *seen, type given) { \
        type expected = *seen, old = swapped##bits(HERE, at, expected, given);                               \
        if (old != expected) *seen = old;                                                                    \
        return old == expected;                                                                              \
    }

#define OF_SIZE(size, bits, type)                                                                        \
    PLAIN(, size)                                                                                        \
    PLAIN(unaligned_, size)                                                                              \
    UPDATE(bits, type, store, given)                                                                     \
    UPDATE(bits, type, exchange, given)                                                                  \
    UPDATE(bits, type, fetch_add, old + given)                                                           \
    UPDATE(bits, type, fetch_sub, old - given)                                                           \
    UPDATE(bits, type, fetch_and, old & given)                                                           \
    UPDATE(bits, type, fetch_or, old | given)                                                            \
    UPDATE(bits, type, fetch_xor, old ^ given)                                                           \
    UPDATE(bits, type, fetch_nand, ~(old & given))                                                       \
    HIDDEN type __tsan_atomic##bits##_load(const volatile type *at) {                                    \
        refine_access(HERE, at, size, 0);                                                                \
        lock_flag(&atomics);                                                                                 \
        type value = *at;                                                                                \
        unlock_flag(&atomics);                                                                                \
        return value;                                                                                    \
    }                                                                                                    \
    static type swapped##bits(uintptr_t place, volatile type *at, type expected, type given) {           \
        refine_access(place, at, size, 1);                                                               \
        lock_flag(&atomics);                                                                                 \
        type old = *at;                                                                                  \
        if (old == expected) *at = given;                                                                \
        unlock_flag(&atomics);                                                                                \
        return old;                                                                                      \
    }                                                                                                    \
    HIDDEN type __tsan_atomic##bits##_compare_exchange_val(volatile type *at, type expected, type given) { \
        return swapped##bits(HERE, at, expected, given);                                                 \
    }                                                                                                    \
    SWAP(bits, type, strong)                                                                             \
    SWAP(bits, type, weak)

OF_SIZE(1, 8, uint8_t)
OF_SIZE(2, 16, uint16_t)
OF_SIZE(4, 32, uint32_t)
OF_SIZE(8, 64, uint64_t)
OF_SIZE(16, 128, __uint128_t)
