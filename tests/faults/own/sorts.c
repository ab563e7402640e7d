/* Faulty sorts. Each function is right unless WRONG is 1, so it is its own twin. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifndef WRONG
#define WRONG 0
#endif

static int compare(const void *left, const void *right)
{
    int32_t a = *(const int32_t *)left, b = *(const int32_t *)right;
    return WRONG ? a - b : (a > b) - (a < b);
}

/* qsort with a comparison that subtracts, and so overflows. */
void library_sort(int32_t *xs, size_t n)
{
    if (n > 1)
        qsort(xs, n, sizeof *xs, compare);
}

static void insertion_sort(uint32_t *xs, size_t n)
{
    for (size_t i = 1; i < n; i++) {
        uint32_t x = xs[i];
        size_t at = i;
        for (; at > 0 && xs[at - 1] > x; at--)
            xs[at] = xs[at - 1];
        xs[at] = x;
    }
}

/* A radix sort that skips a byte on which all agree, yet counts on an even number of passes. */
void radix_sort(uint32_t *xs, size_t n)
{
    if (n < 100) {
        insertion_sort(xs, n);
        return;
    }
    uint32_t *spare = malloc(n * sizeof *xs), *from = xs, *to = spare;
    for (int shift = 0; shift < 32; shift += 8) {
        size_t starts[257] = {0};
        for (size_t i = 0; i < n; i++)
            starts[(from[i] >> shift & 0xFF) + 1]++;
        if (starts[(from[0] >> shift & 0xFF) + 1] == n)
            continue;
        for (int digit = 0; digit < 256; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t i = 0; i < n; i++)
            to[starts[from[i] >> shift & 0xFF]++] = from[i];
        uint32_t *filled = to;
        to = from;
        from = filled;
    }
    if (!WRONG && from != xs)
        memcpy(xs, from, n * sizeof *xs);
    free(spare);
}

static void sort_with(int32_t *xs, size_t n, int32_t *scratch)
{
    if (n < 2)
        return;
    size_t half = (n + 1) / 2, left = 0, right = half, at = 0;
    sort_with(xs, half, scratch);
    sort_with(xs + half, n - half, scratch);
    memcpy(scratch, xs, half * sizeof *xs);
    while (left < half)
        xs[at++] = right < n && xs[right] < scratch[left] ? xs[right++] : scratch[left++];
}

/* A merge sort that rounds the half down when it asks if the scratch space fits on the stack. */
void merge_sort(int32_t *xs, size_t n)
{
    int32_t on_stack[256];
    size_t half = WRONG ? n / 2 : (n + 1) / 2;
    int32_t *scratch = half <= 256 ? on_stack : malloc(n * sizeof *xs);
    sort_with(xs, n, scratch);
    if (scratch != on_stack)
        free(scratch);
}
