/* Counts the edges of code that was compiled with -fsanitize-coverage=trace-pc,trace-cmp, and records what it
 * compares. This is linked into each such library, and is not instrumented itself. */
#include <stddef.h>
#include <stdint.h>

#define HIDDEN __attribute__((visibility("hidden")))
/* An offset in the library is the same in every process, and an address is not. */
#define HERE ((uint32_t)((uintptr_t)__builtin_return_address(0) - (uintptr_t)counts) * 2654435761u >> 16)

enum { EDGES = 1 << 16 };

static uint32_t counts[EDGES], touched[EDGES], used, previous;

HIDDEN void __sanitizer_cov_trace_pc(void)
{
    uint32_t here = HERE;
    uint32_t edge = here ^ previous >> 1;
    previous = here;
    if (counts[edge]++ == 0)
        touched[used++ % EDGES] = edge;
}

/* Writes an (edge, count) pair for each edge that was taken since the last call, and returns how many pairs.
 * `out` must have room for EDGES pairs. */
__attribute__((visibility("default"))) uint32_t refine_take_edges(uint32_t *out)
{
    uint32_t taken = used < EDGES ? used : EDGES;
    for (uint32_t i = 0; i < taken; i++) {
        *out++ = touched[i];
        *out++ = counts[touched[i]];
        counts[touched[i]] = 0;
    }
    used = previous = 0;
    return taken;
}

enum { COMPARISONS = 128, A_SITE = 6, LONGEST = 32, LONGEST_STREAK = 16, PAGE = 4096 };

struct comparison {
    uint32_t site;
    uint8_t is_string, sizes[2], padding, operands[2][LONGEST];
};

static struct comparison comparisons[COMPARISONS];
static uint8_t at_site[EDGES], latest[EDGES], streaks[EDGES];
static uint32_t compared, call, call_of_streak[EDGES];
static int recording;

/* Keeps the first few comparisons at a site, and the last. Threads may garble an entry, but stay in bounds. */
static struct comparison *record(uint32_t site, int is_string, const void *one, size_t size, const void *other,
                                 size_t other_size)
{
    uint32_t next = compared;
    if (at_site[site] < A_SITE) {
        if (next >= COMPARISONS)
            return NULL;
        at_site[site]++, latest[site] = (uint8_t)next, compared = next + 1;
    }
    struct comparison *entry = &comparisons[latest[site]];
    entry->site = site, entry->is_string = (uint8_t)is_string;
    entry->sizes[0] = (uint8_t)size, entry->sizes[1] = (uint8_t)other_size;
    /* Volatile, or the compiler would call memcpy, which a sanitizer checks. */
    for (size_t i = 0; i < size; i++)
        entry->operands[0][i] = ((const volatile uint8_t *)one)[i];
    for (size_t i = 0; i < other_size; i++)
        entry->operands[1][i] = ((const volatile uint8_t *)other)[i];
    return entry;
}

/* A number is kept in eight bytes, and its `sizes` say how wide its type is. */
static void record_numbers(uint32_t site, uint64_t one, uint64_t other, uint8_t size)
{
    struct comparison *entry = record(site, 0, &one, sizeof one, &other, sizeof other);
    if (entry)
        entry->sizes[0] = entry->sizes[1] = size;
}

/* A comparison that follows equal ones at its site counts as another site, so that a loop's progress shows. */
static void numbers(uint32_t site, uint64_t one, uint64_t other, uint8_t size)
{
    uint8_t streak = call_of_streak[site] == call ? streaks[site] : 0;
    call_of_streak[site] = call, streaks[site] = one == other ? streak + (streak < LONGEST_STREAK) : 0;
    if (one != other)
        record_numbers((site + streak) % EDGES, one, other, size);
}

#define NUMBERS(name, type)                                        \
    HIDDEN void __sanitizer_cov_trace_##name(type one, type other) \
    {                                                              \
        if (recording)                                             \
            numbers(HERE, one, other, sizeof one);                 \
    }
NUMBERS(cmp1, uint8_t)
NUMBERS(cmp2, uint16_t)
NUMBERS(cmp4, uint32_t)
NUMBERS(cmp8, uint64_t)
NUMBERS(const_cmp1, uint8_t)
NUMBERS(const_cmp2, uint16_t)
NUMBERS(const_cmp4, uint32_t)
NUMBERS(const_cmp8, uint64_t)

HIDDEN void __sanitizer_cov_trace_cmpf(float one, float other) { (void)one, (void)other; }
HIDDEN void __sanitizer_cov_trace_cmpd(double one, double other) { (void)one, (void)other; }

/* `cases` has their number, the width of the value in bits, and then each case. Each is a site of its own. */
HIDDEN void __sanitizer_cov_trace_switch(uint64_t value, uint64_t *cases)
{
    uint32_t here = HERE;
    for (uint64_t i = 0; recording && i < cases[0] && i < LONGEST; i++)
        if (value != cases[2 + i])
            record_numbers((here + i) % EDGES, value, cases[2 + i], sizeof value);
}

/* How much of a string to record. It stays in the page of the first byte, which the function reads anyway. */
static size_t length_of(const volatile char *string, size_t most, int ends_at_nul)
{
    size_t length = 0, room = PAGE - (uintptr_t)string % PAGE;
    while (length < most && length < room && length < LONGEST && !(ends_at_nul && !string[length]))
        length++;
    return length;
}

/* The linker sends each call of the function here. The code may have a wrapper of its own. The tail call
 * leaves no frame in a sanitizer's report. */
#define STRINGS(result, name, parameters, arguments, most, other_most, ends_at_nul)   \
    result __real_##name parameters;                                                  \
    __attribute__((weak)) HIDDEN result __wrap_##name parameters                      \
    {                                                                                 \
        if (recording)                                                                \
            record(HERE, 1, one, length_of(one, most, ends_at_nul), other,            \
                   length_of(other, other_most, ends_at_nul));                        \
        return __real_##name arguments;                                               \
    }
#define TWO const char *one, const char *other
STRINGS(int, memcmp, (TWO, size_t n), (one, other, n), n, n, 0)
STRINGS(int, bcmp, (TWO, size_t n), (one, other, n), n, n, 0)
STRINGS(int, strncmp, (TWO, size_t n), (one, other, n), n, n, 1)
STRINGS(int, strncasecmp, (TWO, size_t n), (one, other, n), n, n, 1)
STRINGS(int, strcmp, (TWO), (one, other), LONGEST, LONGEST, 1)
STRINGS(int, strcasecmp, (TWO), (one, other), LONGEST, LONGEST, 1)
STRINGS(char *, strstr, (TWO), (one, other), LONGEST, LONGEST, 1)
STRINGS(void *, memmem, (const char *one, size_t n, const char *other, size_t m), (one, n, other, m), n, m, 0)

__attribute__((visibility("default"))) void refine_record_comparisons(int on) { recording = on; }

/* Points `out` at the comparisons since the last call, and returns how many there are. */
__attribute__((visibility("default"))) uint32_t refine_take_comparisons(struct comparison **out)
{
    uint32_t taken = compared;
    for (uint32_t i = 0; i < taken; i++)
        at_site[comparisons[i].site] = 0;
    compared = 0, call++, *out = comparisons;
    return taken;
}
