/* Defines each symbol that a library lacks as memory that cannot be read, written or run. So a function and a
 * variable are both caught when they are used, and their addresses may be taken freely.
 *
 * traps.py defines SYMBOLS as a list of X(identifier, "symbol"). */
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef SYMBOLS
#define SYMBOLS X(example, "refine_example")
#endif

enum { LARGEST_PAGE = 1 << 16, SIZE = 4 * LARGEST_PAGE };

/* Each trap is static, so that it stays ours even if the process has another definition of its symbol. */
#define X(identifier, symbol)                                            \
    static char identifier[SIZE] __attribute__((aligned(LARGEST_PAGE))); \
    extern char exported_##identifier[SIZE] __asm__(symbol) __attribute__((alias(#identifier)));
SYMBOLS
#undef X

#define X(identifier, symbol) {identifier, symbol},
static const struct {
    char *start;
    const char *symbol;
} traps[] = {SYMBOLS};

static struct sigaction earlier;

static void on_fault(int number, siginfo_t *fault, void *context)
{
    (void)context;
    for (size_t i = 0; i < sizeof traps / sizeof *traps; i++)
        if ((uintptr_t)fault->si_addr - (uintptr_t)traps[i].start < SIZE) {
            dprintf(STDERR_FILENO, "refine: the code reached the undefined symbol %s\n", traps[i].symbol);
            _exit(2);
        }
    /* Any other fault happens again on return, and then meets the earlier handler. */
    sigaction(number, &earlier, NULL);
    if (fault->si_code <= 0)
        raise(number);
}

__attribute__((constructor)) static void set_traps(void)
{
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    for (size_t i = 0; i < sizeof traps / sizeof *traps; i++)
        mprotect(traps[i].start, SIZE, PROT_NONE);
    sigaction(SIGSEGV, &action, &earlier);
}
