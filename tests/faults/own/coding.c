/* Faulty codecs. Each function is right unless WRONG is 1, so it is its own twin. */
#include <stddef.h>
#include <stdint.h>

#ifndef WRONG
#define WRONG 0
#endif

/* COBS that skips a zero after any block, though a full block does not stand for one. */
size_t cobs(const uint8_t *data, size_t n, uint8_t *out)
{
    size_t at = 0, written = 0;
    for (;;) {
        size_t header = written++, length = 0;
        for (; at < n && data[at] != 0 && length < 254; length++)
            out[written++] = data[at++];
        out[header] = (uint8_t)(length + 1);
        if (at == n)
            return written;
        if (data[at] == 0 && (WRONG || length < 254))
            at++;
    }
}

/* Adler-32 that puts off the remainder for longer than its sums are sure to fit. */
uint32_t adler(const uint8_t *data, size_t n)
{
    const size_t block = WRONG ? 8192 : 4096;
    uint32_t low = 1, high = 0;
    for (size_t start = 0; start < n; start += block) {
        for (size_t i = start; i < n && i < start + block; i++) {
            low += data[i];
            high += low;
        }
        low %= 65521;
        high %= 65521;
    }
    return high << 16 | low;
}
