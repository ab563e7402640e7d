/* What the hooks_*.c files share. They are linked into code that is checked with --threads, and hand each
   access and each wait to the scheduler: see monitor.py. The build puts this text before theirs. */
#ifndef REFINE_HOOKS
#define REFINE_HOOKS
#define _GNU_SOURCE
#include <stddef.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))
#define HIDDEN __attribute__((visibility("hidden")))
/* The address of the call, in the code under test, that came to this hook. */
#define HERE ((uintptr_t)__builtin_return_address(0) - 1)
/* Defines what the code gets in the place of a library's function. The build looks for these lines. */
#define WRAP(type, name, ...)       \
    type __real_##name(__VA_ARGS__); \
    HIDDEN type __wrap_##name(__VA_ARGS__)

/* The hooks use the real functions, also where the compiler puts in a call of its own. */
void *memset(void *, int, size_t) __asm__("__real_memset");
void *memcpy(void *, const void *, size_t) __asm__("__real_memcpy");
void *memmove(void *, const void *, size_t) __asm__("__real_memmove");
void *__real_malloc(size_t);
void __real_free(void *);

/* Threads 1 to 8 are scheduled. Thread 0 makes the set-up and the closing calls ALONE: its waits go to the
   scheduler, but its accesses do not. A thread that the code starts itself is FOREIGN, and runs freely. */
enum { FOREIGN = -1, ALONE = 0, THREADS = 9 };
extern HIDDEN __thread int refine_thread;

enum { READS = 0, WRITES = 1, ATOMIC = 2, FREES = 4 }; /* The bits that say how memory is accessed. */
enum { PLACES = 20 };

/* An access, as the report of a data race gives it. monitor.py declares this struct and the next too. */
struct access {
    long thread, step, how, size;
    uintptr_t places[PLACES]; /* Its own, and then those of the calls that led to it. */
};

/* Callbacks into Python. */
struct scheduler {
    int (*access)(uintptr_t place, uintptr_t address, size_t size, int writes); /* Gives the call's step. */
    void (*assembly)(uintptr_t place);
    void (*touch)(uintptr_t place, uintptr_t object);
    int (*wait)(uintptr_t place, uintptr_t object, int is_lock, double seconds); /* 0 if the time ran out. */
    void (*wake)(uintptr_t object, int all);
    void (*took)(uintptr_t lock, int is_exclusive);
    int (*is_held)(uintptr_t lock, int exclusively);
    void (*released)(uintptr_t lock);
    void (*pause)(uintptr_t place, double seconds);
    double (*skipped)(void); /* The seconds that sleeps and waits have skipped. */
    void (*raced)(const struct access *earlier, const struct access *later);
    void (*misused)(uintptr_t place, const char *how); /* These two do not return. */
    void (*crashed)(uintptr_t place, int signal);
};

extern HIDDEN struct scheduler refine_scheduler;

/* hooks_access.c. Lets other threads run first, and then checks the access. */
HIDDEN void refine_access(uintptr_t place, const volatile void *address, size_t size, int how);
/* The same, without the check that the memory may still be used. */
HIDDEN void refine_access_any(uintptr_t place, const volatile void *address, size_t size, int how);

/* hooks_heap.c */
HIDDEN void refine_require_live(uintptr_t place, const volatile void *address, size_t size);
HIDDEN void refine_reset_heap(int is_lenient, int reuses);

/* hooks_races.c. An `order` is one of C11's, such as __ATOMIC_ACQUIRE. */
HIDDEN void refine_reset_races(int looks);
HIDDEN void refine_note(const volatile void *address, const struct access *);
HIDDEN void refine_load(const volatile void *address, size_t size, int order);
HIDDEN void refine_store(const volatile void *address, size_t size, int order, int is_update);
HIDDEN void refine_fence(int order);
/* Whatever preceded a release at an address comes before all that follows a later acquire there. */
#define ACQUIRE(address) refine_load(address, 1, __ATOMIC_ACQUIRE)
#define RELEASE(address) refine_store(address, 1, __ATOMIC_RELEASE, 1)

/* hooks_shadow.c: what is known, in this run, of each 8-byte word of memory. */
struct word {
    struct block *block;
    struct record *records;
    struct release *releases;
};

extern HIDDEN char refine_shadow_lock; /* Hold this for the functions below, and for what they give. */
HIDDEN void refine_reset_shadow(void);
HIDDEN void *refine_scratch(size_t size);                     /* Zeros, which last until the reset. */
HIDDEN struct word *refine_word(uintptr_t address, int makes); /* Null if nothing is known, unless it `makes`. */
HIDDEN struct block *refine_block(uintptr_t address);
HIDDEN void refine_renew(uintptr_t start, size_t size, struct block *); /* Forgets all but their new block. */

/* hooks_time.c. The seconds that are left until a deadline. */
struct timespec;
HIDDEN double refine_until(const struct timespec *end);

/* A spin lock for the hooks' own data. */
static inline void lock_flag(char *flag) {
    while (__atomic_test_and_set(flag, __ATOMIC_SEQ_CST)) {
    }
}

static inline void unlock_flag(char *flag) { __atomic_clear(flag, __ATOMIC_SEQ_CST); }
#endif
