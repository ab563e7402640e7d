/* Zeroed memory, or an abort if there is none. */
#include <stdlib.h>

static void *zeroed(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        abort();
    return memory;
}
