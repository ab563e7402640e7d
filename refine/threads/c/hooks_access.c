/* Stands in for ThreadSanitizer's runtime: each access that the compiler reports is a point for the scheduler. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <signal.h>
#include <stdio.h>

enum { DEEPEST = 64 };

struct scheduler refine_scheduler;
__thread int refine_thread = FOREIGN;
static __thread uintptr_t latest; /* The place that this thread came to last, for the report of a crash. */
static __thread uintptr_t callers[DEEPEST]; /* The places of its latest calls that are under way, in a ring. */
static __thread unsigned depth;
static char atomics; /* The lock on atomic operations, needed because foreign threads run in parallel. */

static void crashed(int number) {
    if (refine_thread != FOREIGN) refine_scheduler.crashed(latest, number);
    signal(number, SIG_DFL);
    raise(number);
}

/* If the code lacks some symbols, traps.c has set a handler, which ends the process if one is the cause. */
static struct sigaction traps;

static void faulted(int number, siginfo_t *fault, void *context) {
    if (traps.sa_flags & SA_SIGINFO && fault->si_code > 0) traps.sa_sigaction(number, fault, context);
    crashed(number);
}

EXPORTED void refine_connect(const struct scheduler *scheduler) {
    const int fatal[] = {SIGBUS, SIGFPE, SIGILL};
    refine_scheduler = *scheduler;
    for (size_t i = 0; i < sizeof fatal / sizeof *fatal; i++) signal(fatal[i], crashed);
    struct sigaction ours = {.sa_sigaction = faulted, .sa_flags = SA_SIGINFO}, before;
    sigaction(SIGSEGV, &ours, &before);
    if (before.sa_sigaction != faulted) traps = before;
}

EXPORTED void refine_enter(int number) { refine_thread = number; }

EXPORTED void refine_begin_run(int ignores_memory, int reuses_memory, int looks_for_races) {
    lock_flag(&refine_shadow_lock);
    refine_reset_heap(ignores_memory, reuses_memory);
    refine_reset_races(looks_for_races);
    refine_reset_shadow();
    unlock_flag(&refine_shadow_lock);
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

/* Lets other threads run before an access, and gives the step of the call that makes it. */
static int reach(uintptr_t place, const volatile void *address, size_t size, int how) {
    latest = place;
    return refine_thread > ALONE ? refine_scheduler.access(place, (uintptr_t)address, size, how & WRITES) : 0;
}

/* Writes the places of the calls that have led the thread to where it is, the latest first. */
EXPORTED void refine_callers(uintptr_t places[PLACES - 1]) {
    for (unsigned up = 1; up < PLACES; up++) places[up - 1] = up < depth ? callers[(depth - up) % DEEPEST] : 0;
}

static void note(uintptr_t place, int step, const volatile void *address, size_t size, int how) {
    if (refine_thread <= ALONE) return;
    struct access access = {refine_thread, step, how, (long)size, {place}};
    refine_callers(access.places + 1);
    refine_note(address, &access);
}

void refine_access_any(uintptr_t place, const volatile void *address, size_t size, int how) {
    note(place, reach(place, address, size, how), address, size, how);
}

void refine_access(uintptr_t place, const volatile void *address, size_t size, int how) {
    int step = reach(place, address, size, how);
    refine_require_live(place, address, size);
    note(place, step, address, size, how);
}

/* assembly.py puts a call of this before each statement of inline assembly. */
HIDDEN int refine_before_assembly(void) {
    latest = HERE;
    if (refine_thread > ALONE) refine_scheduler.assembly(HERE);
    return 0;
}

HIDDEN void __tsan_init(void) {}
HIDDEN void __tsan_func_entry(uintptr_t caller) { latest = HERE, callers[depth++ % DEEPEST] = caller - 1; }
HIDDEN void __tsan_func_exit(void) { depth--; }
HIDDEN void __tsan_atomic_thread_fence(int order) { refine_fence(order); }
HIDDEN void __tsan_atomic_signal_fence(void) {}
HIDDEN void __tsan_acquire(void *at) { ACQUIRE(at); }
HIDDEN void __tsan_release(void *at) { RELEASE(at); }
HIDDEN void __tsan_vptr_read(void *at) { refine_access(HERE, at, sizeof at, READS); }
HIDDEN void __tsan_vptr_update(void **at, void *to) { refine_access(HERE, at, sizeof at, *at == to ? READS : WRITES); }
HIDDEN void __tsan_read_range(void *at, size_t size) { refine_access(HERE, at, size, READS); }
HIDDEN void __tsan_write_range(void *at, size_t size) { refine_access(HERE, at, size, WRITES); }

#define PLAIN(prefix, size)                                                                     \
    HIDDEN void __tsan_##prefix##read##size(void *at) { refine_access(HERE, at, size, READS); } \
    HIDDEN void __tsan_##prefix##write##size(void *at) { refine_access(HERE, at, size, WRITES); }

enum operation { LOAD, STORE, UPDATE };

/* An atomic operation is made between these two. The first gives the step, for the second. */
static int begin_atomic(uintptr_t place, const volatile void *at, size_t size, enum operation operation) {
    int step = reach(place, at, size, operation == LOAD ? READS : WRITES);
    refine_require_live(place, at, size);
    lock_flag(&atomics);
    return step;
}

static void end_atomic(uintptr_t place, int step, const volatile void *at, size_t size, enum operation operation, int order) {
    unlock_flag(&atomics);
    if (operation != STORE) refine_load(at, size, order);
    note(place, step, at, size, ATOMIC | (operation == LOAD ? READS : WRITES));
    if (operation != LOAD) refine_store(at, size, order, operation == UPDATE);
}

#define CHANGE(bits, type, name, operation, formula)                                     \
    HIDDEN type __tsan_atomic##bits##_##name(volatile type *at, type given, int order) { \
        int step = begin_atomic(HERE, at, sizeof(type), operation);                      \
        type old = *at;                                                                  \
        *at = (type)(formula);                                                           \
        end_atomic(HERE, step, at, sizeof(type), operation, order);                      \
        return old;                                                                      \
    }

#define SWAP(bits, type, strength)                                                                 \
    HIDDEN int __tsan_atomic##bits##_compare_exchange_##strength(                                  \
        volatile type *at, type *seen, type given, int order, int on_failure) {                    \
        type expected = *seen, old = swapped##bits(HERE, at, expected, given, order, on_failure); \
        if (old != expected) *seen = old;                                                          \
        return old == expected;                                                                    \
    }

#define OF_SIZE(size, bits, type)                                                                          \
    PLAIN(, size)                                                                                          \
    PLAIN(unaligned_, size)                                                                                \
    CHANGE(bits, type, store, STORE, given)                                                                \
    CHANGE(bits, type, exchange, UPDATE, given)                                                            \
    CHANGE(bits, type, fetch_add, UPDATE, old + given)                                                     \
    CHANGE(bits, type, fetch_sub, UPDATE, old - given)                                                     \
    CHANGE(bits, type, fetch_and, UPDATE, old & given)                                                     \
    CHANGE(bits, type, fetch_or, UPDATE, old | given)                                                      \
    CHANGE(bits, type, fetch_xor, UPDATE, old ^ given)                                                     \
    CHANGE(bits, type, fetch_nand, UPDATE, ~(old & given))                                                 \
    HIDDEN type __tsan_atomic##bits##_load(const volatile type *at, int order) {                           \
        int step = begin_atomic(HERE, at, size, LOAD);                                                     \
        type value = *at;                                                                                  \
        end_atomic(HERE, step, at, size, LOAD, order);                                                     \
        return value;                                                                                      \
    }                                                                                                      \
    static type swapped##bits(                                                                             \
        uintptr_t place, volatile type *at, type expected, type given, int order, int on_failure) {        \
        int step = begin_atomic(place, at, size, UPDATE);                                                  \
        type old = *at;                                                                                    \
        if (old == expected) *at = given;                                                                  \
        end_atomic(place, step, at, size, old == expected ? UPDATE : LOAD, old == expected ? order : on_failure); \
        return old;                                                                                        \
    }                                                                                                      \
    HIDDEN type __tsan_atomic##bits##_compare_exchange_val(                                                \
        volatile type *at, type expected, type given, int order, int on_failure) {                         \
        return swapped##bits(HERE, at, expected, given, order, on_failure);                                \
    }                                                                                                      \
    SWAP(bits, type, strong)                                                                               \
    SWAP(bits, type, weak)

OF_SIZE(1, 8, uint8_t)
OF_SIZE(2, 16, uint16_t)
OF_SIZE(4, 32, uint32_t)
OF_SIZE(8, 64, uint64_t)
OF_SIZE(16, 128, __uint128_t)
