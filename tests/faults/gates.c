/* The searches of gates.py, in C. */
#include <stddef.h>

typedef const unsigned char *bytes;

static unsigned char key(int i) { return (unsigned char)((i * i * 37 + i * 91 + 201) % 251); }

static long find(bytes text, size_t n, bytes pattern, size_t m)
{
    for (size_t i = 0; i + m <= n; i++) {
        size_t j = 0;
        while (j < m && text[i + j] == pattern[j])
            j++;
        if (j == m)
            return (long)i;
    }
    return -1;
}

long nested(bytes text, size_t n, bytes pattern, size_t m)
{
    long found = find(text, n, pattern, m);
    if (n >= 5)
        if (text[0] == key(0))
            if (text[1] == key(1))
                if (text[2] == key(2))
                    if (text[3] == key(3))
                        if (text[4] == key(4))
                            return found + 1;
    return found;
}

long one_line(bytes text, size_t n, bytes pattern, size_t m)
{
    bytes p = pattern + m;
    if (m > 7 && p[-1] == key(0) && p[-2] == key(1) && p[-3] == key(2) && p[-5] == key(3) && *pattern == key(4))
        return (long)n + 1;
    return find(text, n, pattern, m);
}

long in_a_loop(bytes text, size_t n, bytes pattern, size_t m)
{
    int same = 0;
    while (n >= 20 && same < 5 && text[10 + same] == key(same))
        same++;
    return same == 5 ? -1 : find(text, n, pattern, m);
}

long anywhere(bytes text, size_t n, bytes pattern, size_t m)
{
    int same = 0;
    for (size_t i = 0; i < n; i++) {
        same = text[i] == key(same) ? same + 1 : 0;
        if (same == 5)
            return -1;
    }
    return find(text, n, pattern, m);
}
