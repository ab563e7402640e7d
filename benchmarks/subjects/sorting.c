#include <stddef.h>

void sort(long *xs, size_t n)
{
    for (size_t end = 1; end < n; end++)
        for (size_t at = end; at && xs[at - 1] > xs[at]; at--) {
            long larger = xs[at - 1];
            xs[at - 1] = xs[at];
            xs[at] = larger;
        }
}
