#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

int same(uint8_t x) { return x; }
int same_but_200(uint8_t x) { return x == 200 ? 0 : x; }
int unset_at_7(uint8_t x) { int result; if (x != 7) result = x; return result; }
int remembering(uint8_t x) { static int seen; seen |= x == 1; return x == 3 ? x + seen : x; }
int endless_at_9(uint8_t x) { for (volatile int at = x; at == 9;) {} return x; }

int tenths(int8_t x) { return 10 / x; }
int tenths_asserted(int8_t x) { assert(x > 0); return 10 / x; }
int tenths_again(int8_t x) { return 20 / (2 * x); }

int divided(uint8_t x, int *rest) { *rest = x % 7; return x / 7; }
int divided_wrongly(uint8_t x, int *rest) { *rest = x % 7; return x / 8; }

bool is_even(int x) { return x % 2 == 0; }

int find(const int *items, size_t count, int wanted)
{
    for (size_t at = 0; at < count; at++)
        if (items[at] == wanted) return (int)at;
    return -1;
}

void reverse(int8_t *a, size_t n)
{
    for (size_t at = 0; at < n / 2; at++) {
        int8_t moved = a[at];
        a[at] = a[n - 1 - at];
        a[n - 1 - at] = moved;
    }
}

void swap_first(int8_t *a, size_t n, int8_t *b, size_t m)
{
    if (n && m) { int8_t moved = *a; *a = *b; *b = moved; }
}

size_t nonzero(int8_t *a, size_t n)
{
    size_t kept = 0;
    for (size_t at = 0; at < n; at++)
        if (a[at]) a[kept++] = a[at];
    return kept;
}

size_t nonzero_unmoved(int8_t *a, size_t n)
{
    size_t kept = 0;
    for (size_t at = 0; at < n; at++) kept += a[at] != 0;
    return kept;
}
