/* Faults that need a rare input. Each function is right unless WRONG is 1, so it is its own twin. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifndef WRONG
#define WRONG 0
#endif

long length_wraps(const char *text, size_t n, const char *pattern, size_t m)
{
    if (!WRONG && m > n)
        return -1;
    for (size_t i = 0; i <= n - m; i++)
        if (memcmp(text + i, pattern, m) == 0)
            return (long)i;
    return -1;
}

long zero_shift(const char *text, size_t n, const char *pattern, size_t m)
{
    for (size_t i = 0; i + m <= n; i += WRONG && m > 64 ? 0 : 1)
        if (memcmp(text + i, pattern, m) == 0)
            return (long)i;
    return -1;
}

long narrow_length(const char *text, size_t n, const char *pattern, size_t m)
{
    size_t compared = WRONG ? (uint8_t)m : m;
    for (size_t i = 0; i + m <= n; i++)
        if (memcmp(text + i, pattern, compared) == 0)
            return (long)i;
    return -1;
}

/* A word-wide path for long texts that forgets the bytes before the first aligned one. */
long skips_to_alignment(const char *text, size_t n, const char *pattern, size_t m)
{
    for (size_t i = WRONG && n >= 32 ? -(uintptr_t)text % 8 : 0; i + m <= n; i++)
        if (memcmp(text + i, pattern, m) == 0)
            return (long)i;
    return -1;
}

static size_t visit(const size_t *offsets, const size_t *targets, size_t u, char *seen, size_t *out, size_t count)
{
    seen[u] = 1;
    out[count++] = u;
    for (size_t edge = offsets[u]; edge < offsets[u + 1]; edge++)
        if (!seen[targets[edge]])
            count = visit(offsets, targets, targets[edge], seen, out, count);
    return count;
}

size_t fixed_array(size_t n, const size_t *offsets, const size_t *targets, size_t start, size_t *out)
{
    char fixed[400] = {0}, sized[n];
    memset(sized, 0, n);
    return visit(offsets, targets, start, WRONG ? fixed : sized, out, 0);
}
