/* Compares the two versions on the inputs that the right one accepts. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "f09.c"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsigned char *wanted = malloc(size + 1), *got = malloc(size + 1);
    int count = right(data, size, wanted);
    if (count >= 0 && (faulty(data, size, got) != count || memcmp(got, wanted, count) != 0))
        abort();
    free(wanted);
    free(got);
    return 0;
}
