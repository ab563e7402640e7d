/* Faulty number code. Each function is right unless WRONG is 1, so it is its own twin. */
#include <stdint.h>

#ifndef WRONG
#define WRONG 0
#endif

/* A remainder with the divisor's sign, which forgets that the least integer over -1 overflows. */
int64_t floor_mod(int64_t a, int64_t b)
{
    if (!WRONG && b == -1)
        return 0;
    int64_t rest = a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

/* Rounding up to a power of two, widened from 32 bits without the step that the new half needs. */
uint64_t round_up(uint64_t n)
{
    n--;
    n |= n >> 1;
    n |= n >> 2;
    n |= n >> 4;
    n |= n >> 8;
    n |= n >> 16;
    if (!WRONG)
        n |= n >> 32;
    return n + 1;
}

/* A saturating conversion that overlooks that INT64_MAX rounds up as a double. */
int64_t saturate(double x)
{
    if (WRONG ? x > (double)INT64_MAX : x >= (double)INT64_MAX)
        return INT64_MAX;
    if (x < (double)INT64_MIN)
        return INT64_MIN;
    return (int64_t)x;
}
