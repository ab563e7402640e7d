/* Prototypes that can be read in more than one way. With -DWRONG=1, each function that mentions WRONG has a fault. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

static void reverse_into(const int *a, size_t n, int *to) { while (n--) *to++ = a[n]; }
static void turn(int *a, size_t n)
{
    for (size_t i = 0; i < n / 2; i++) {
        int kept = a[i];
        a[i] = a[n - 1 - i], a[n - 1 - i] = kept;
    }
}

void via_spare(int *a, size_t n, int *spare)
{
    if (n < 2) return;
    reverse_into(a, n, spare);
    memcpy(a, spare, n * sizeof *a);
}
void via_sized_spare(int *a, size_t n, int *spare, size_t capacity) { if (capacity >= n) via_spare(a, n, spare); }
void leaves_in_spare(int *a, size_t n, int *spare) { reverse_into(a, n, spare); }
int via_spare_says_zero(int *a, size_t n, int *spare)
{
    reverse_into(a, n, spare);
    if (!WRONG) memcpy(a, spare, n * sizeof *a);
    return 0;
}
void via_two(int *a, size_t n, int *p, int *q) { p[70000] = 1, q[70000] = 0; if (p[70000]) turn(a, n); }
void into_dst(int *a, size_t n, int *dst) { if (WRONG) turn(a, n); else reverse_into(a, n, dst); }
void backwards(int *to, int *from, size_t n) { reverse_into(from, n, to); }
int says_zero(int *a, size_t n) { turn(a, n - (WRONG && n)); return 0; }
bool says_true(int *a, size_t n) { turn(a, n); return !(WRONG && n == 3); }
int counts(int *a, size_t n) { turn(a, n); return n - (WRONG && n == 3); }
size_t counts_and_overruns(int *a, size_t n) { turn(a, n); if (WRONG) a[n] = 0; return n; }
int counts_swaps(int *a, size_t n) { turn(a, n); return n / 2; }

int occurrences(const int *a, int n, int value)
{
    int found = 0;
    while (n-- > 0) found += a[n] == value;
    return found;
}
long minus(int a, int b) { return WRONG ? (long)b - a : (long)a - b; }
long taken_from(int subtrahend, int minuend) { return (long)minuend - subtrahend; }
long rarely_wrong(int one, int other) { return (long)one + other + (one == 123456); }
bool sum_checked(int a, int b, long *sum) { *sum = (long)a + b; return !(WRONG && a == 1); }
bool sum_overflows(int a, int b, long *sum) { *sum = (long)a + b; return false; }
struct text { const char *at; size_t length; };
char *from_struct(struct text s) { return strndup(s.at, s.length); }
long sum_left_behind(int a, int b, long *work) { *work = (long)a + b; return a; }
int sum_status(int a, int b, long *sum) { *sum = (long)a + b; return -WRONG; }

void joined(const uint8_t *a, size_t n, const uint8_t *b, size_t m, uint8_t *out)
{
    memcpy(out, a, n), memcpy(out + n, b, m);
    if (WRONG && m == 2) out[n] ^= 1;
}
void tail(const int *a, size_t n, int *out) { for (size_t i = 1; i < n; i++) out[i - 1] = a[i]; }
size_t ones(int k, int *out) { for (int i = 0; i < k; i++) out[i] = 1; return k; }
long ones_told(int k, int *out, size_t capacity) { return (size_t)k > capacity ? -1 : (long)ones(k, out); }
long ones_cut(int k, int *out, size_t capacity)
{
    memset(out, 0, capacity * sizeof *out);
    return ones((size_t)k > capacity && !WRONG ? (int)capacity : k, out);
}
size_t runs_away(int k, volatile int *out) { for (size_t i = 0; k; i++) out[i] = 1; return 0; }

void copied(const char *s, char *out) { memcpy(out, s, strlen(s) + !WRONG); }
size_t copied_and_counted(const char *s, char *out) { copied(s, out); return strlen(s); }
void copied_and_overrun(const char *s, char *out) { strcpy(out, s); out[strlen(s) + 1] = 0; }
size_t copied_with_nul(const char *s, char *out) { return copied_and_counted(s, out) + 1; }
char *copied_to(char *dst, const char *src) { return strcpy(dst, src); }
size_t copied_up_to(char *dst, const char *src, size_t size) { return snprintf(dst, size, "%s", src); }
void twice(const char *s, char *out) { sprintf(out, "%s%s", s, s); }
void twice_wide(const wchar_t *s, wchar_t *out) { wcscat(wcscpy(out, s), s); }
void twice_in_place(char *s)
{
    size_t n = strlen(s);
    memcpy(s + n, s, n), s[2 * n] = 0;
    if (WRONG) s[2 * n + 1] = 0;
}
void without(const char *s, char *out, char unwanted)
{
    for (; *s; s++) if (*s != unwanted) *out++ = *s;
    *out = 0;
}
void without_any(char *s, const char *unwanted)
{
    char *to = s;
    for (; *s; s++) if (!strchr(unwanted, *s)) *to++ = *s;
    if (!WRONG) *to = 0;
}
void decimal(int x, char *out) { sprintf(out, "%d", x); }
int decimal_in_little(int x, char *out, uint8_t capacity) { return snprintf(out, capacity, "%d", x); }
void hex(const uint8_t *data, size_t n, char *out)
{
    for (*out = 0; n--; out += 2) sprintf(out, "%02x", *data++);
}
char *hex_returned(const uint8_t *data, size_t n, char *out) { hex(data, n, out); return out; }
