/* Knuth-Morris-Pratt over bytes. The searches abort if memory runs out. */
#include <stddef.h>
#include <stdlib.h>

static size_t extend(const char *pattern, const size_t *table, size_t matched, char next)
{
    while (matched > 0 && pattern[matched] != next)
        matched = table[matched - 1];
    return matched + (pattern[matched] == next);
}

/* Write the prefix function of a non-empty pattern: m entries. */
void kmp_table(const char *pattern, size_t m, size_t *table)
{
    table[0] = 0;
    for (size_t i = 1; i < m; i++)
        table[i] = extend(pattern, table, table[i - 1], pattern[i]);
}

static size_t scan(const char *text, size_t n, const char *pattern, size_t m, size_t *out, size_t most)
{
    size_t *table = calloc(m, sizeof *table);
    if (!table)
        abort();
    kmp_table(pattern, m, table);
    size_t found = 0, matched = 0;
    for (size_t i = 0; i < n && found < most; i++) {
        matched = extend(pattern, table, matched, text[i]);
        if (matched == m) {
            out[found++] = i + 1 - m;
            matched = table[m - 1];
        }
    }
    free(table);
    return found;
}

/* The first index at which the pattern occurs, or -1. */
ptrdiff_t kmp_find(const char *text, size_t n, const char *pattern, size_t m)
{
    size_t first = 0;
    return m == 0 || scan(text, n, pattern, m, &first, 1) ? (ptrdiff_t)first : -1;
}

/* Write every index of a non-empty pattern to out, which has room for n, and return how many. */
size_t kmp_find_all(const char *text, size_t n, const char *pattern, size_t m, size_t *out)
{
    return scan(text, n, pattern, m, out, n);
}
