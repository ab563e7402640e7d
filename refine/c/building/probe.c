/* Counts the edges of code that was compiled with -fsanitize-coverage=trace-pc. It is linked into each such
 * library, and is not instrumented itself. */
#include <stdint.h>

enum { EDGES = 1 << 16 };

static uint32_t counts[EDGES], touched[EDGES], used, previous;

__attribute__((visibility("hidden"))) void __sanitizer_cov_trace_pc(void)
{
    /* An offset in the library is the same in every process, and an address is not. */
    uint32_t here = (uint32_t)((uintptr_t)__builtin_return_address(0) - (uintptr_t)counts) * 2654435761u >> 16;
    uint32_t edge = here ^ previous >> 1;
    previous = here;
    if (counts[edge]++ == 0)
        touched[used++ % EDGES] = edge;
}

/* Writes an (edge, count) pair for each edge that was taken since the last call, and returns how many pairs.
 * `out` must have room for EDGES pairs. */
__attribute__((visibility("default"))) uint32_t refine_take_edges(uint32_t *out)
{
    uint32_t taken = used < EDGES ? used : EDGES;
    for (uint32_t i = 0; i < taken; i++) {
        *out++ = touched[i];
        *out++ = counts[touched[i]];
        counts[touched[i]] = 0;
    }
    used = previous = 0;
    return taken;
}
