/* Faulty diffs. Each function is right unless WRONG is 1, so it is its own twin. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifndef WRONG
#define WRONG 0
#endif

/* A comparison by little-endian words that finds the differing byte with a 32-bit count of zeros. */
size_t common_prefix(const uint8_t *old, size_t n, const uint8_t *new, size_t m)
{
    size_t shorter = n < m ? n : m, at = 0;
    for (; at + 8 <= shorter; at += 8) {
        uint64_t a, b;
        memcpy(&a, old + at, 8);
        memcpy(&b, new + at, 8);
        if (a != b)
            return at + (WRONG ? __builtin_ctz(a ^ b) : __builtin_ctzll(a ^ b)) / 8;
    }
    while (at < shorter && old[at] == new[at])
        at++;
    return at;
}

static size_t subsequence_by_rows(const uint8_t *old, size_t n, const uint8_t *new, size_t m)
{
    size_t *row = calloc(m + 1, sizeof *row);
    for (size_t i = 0; i < n; i++) {
        size_t diagonal = 0;
        for (size_t j = 0; j < m; j++) {
            size_t above = row[j + 1], best = above > row[j] ? above : row[j];
            row[j + 1] = old[i] == new[j] ? diagonal + 1 : best;
            diagonal = above;
        }
    }
    size_t length = row[m];
    free(row);
    return length;
}

/* A longest common subsequence in one word, whose mask needs a shift by 64 when the word is full. */
size_t common_subsequence(const uint8_t *old, size_t n, const uint8_t *new, size_t m)
{
    if (n > 64)
        return subsequence_by_rows(old, n, new, m);
    uint64_t places[256] = {0}, row = UINT64_MAX;
    for (size_t i = 0; i < n; i++)
        places[old[i]] |= UINT64_C(1) << i;
    for (size_t j = 0; j < m; j++) {
        uint64_t matches = row & places[new[j]];
        row = (row + matches) | (row - matches);
    }
    uint64_t mask = !WRONG && n == 64 ? UINT64_MAX : (UINT64_C(1) << n) - 1;
    return (size_t)__builtin_popcountll(~row & mask);
}
