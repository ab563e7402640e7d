/* Compares the two versions on the files that the right one accepts. */
#include <stdint.h>
#include <stdlib.h>

#include "f18.c"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int frames = right(data, size);
    if (frames >= 0 && faulty(data, size) != frames)
        abort();
    return 0;
}
