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

/* A thread that the code starts itself is FOREIGN, and runs freely. The thread that makes the set-up and the
   closing calls is ALONE: its waits go to the scheduler, but its accesses do not. */
enum mode { FOREIGN, ALONE, SCHEDULED };

/* Callbacks into Python. monitor.py declares the same struct. */
struct scheduler {
    void (*access)(uintptr_t place, uintptr_t address, size_t size, int writes);
    void (*touch)(uintptr_t place, uintptr_t object);
    int (*wait)(uintptr_t place, uintptr_t object, int is_lock, double seconds); /* 0 if the time ran out. */
    void (*wake)(uintptr_t object, int all);
    void (*took)(uintptr_t lock, int is_exclusive);
    void (*released)(uintptr_t lock);
    void (*pause)(uintptr_t place, double seconds);
    void (*misused)(uintptr_t place, const char *how); /* These two do not return. */
    void (*crashed)(uintptr_t place, int signal);
};

extern HIDDEN struct scheduler refine_scheduler;
extern HIDDEN __thread enum mode refine_mode;

/* Lets other threads run first, and then makes sure that the memory may still be used. */
HIDDEN void refine_access(uintptr_t place, const volatile void *address, size_t size, int writes);
HIDDEN void refine_require_live(uintptr_t place, const volatile void *address, size_t size);

/* A spin lock for the hooks' own data. */
static inline void lock_flag(char *flag) {
    while (__atomic_test_and_set(flag, __ATOMIC_SEQ_CST)) {
    }
}

static inline void unlock_flag(char *flag) { __atomic_clear(flag, __ATOMIC_SEQ_CST); }
#endif
