/* Wrong searches. Their correct twin is `careful`. */
#include <stddef.h>
#include <string.h>

long careful(const char *needle, int m, const char *haystack, int n)
{
    for (int i = 0; i + m <= n; i++)
        if (memcmp(haystack + i, needle, (size_t)m) == 0)
            return i;
    return -1;
}

/* Named like libc's, which must not run in its place. It never tries the last offset. */
void *memmem(const void *text, size_t n, const void *pattern, size_t m)
{
    if (m == 0)
        return (void *)text;
    for (size_t i = 0; i + m < n; i++)
        if (memcmp((const char *)text + i, pattern, m) == 0)
            return (char *)text + i;
    return NULL;
}

long reads_past_the_end(const char *text, size_t n, const char *pattern, size_t m)
{
    volatile char next = n ? text[n] : 0;
    (void)next;
    return careful(pattern, (int)m, text, (int)n);
}

long sign_extends(const char *text, size_t n, const unsigned char *pattern, size_t m)
{
    for (size_t i = 0; i + m <= n; i++) {
        size_t j = 0;
        while (j < m && (int)(signed char)text[i + j] == (int)pattern[j])
            j++;
        if (j == m)
            return (long)i;
    }
    return -1;
}
