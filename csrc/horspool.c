/* Horspool's search: skip ahead by what the last byte of the window allows. */
#include <limits.h>
#include <stddef.h>
#include <string.h>

/* A pointer to the first occurrence, or NULL. */
const unsigned char *horspool_find(const unsigned char *text, size_t n, const unsigned char *pattern, size_t m)
{
    if (m == 0)
        return text;
    size_t shift[UCHAR_MAX + 1];
    for (size_t byte = 0; byte <= UCHAR_MAX; byte++)
        shift[byte] = m;
    for (size_t i = 0; i + 1 < m; i++)
        shift[pattern[i]] = m - 1 - i;
    for (size_t start = 0; m <= n - start; start += shift[text[start + m - 1]])
        if (memcmp(text + start, pattern, m) == 0)
            return text + start;
    return NULL;
}
