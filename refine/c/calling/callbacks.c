/* The functions that a callback parameter receives, for each type of item. They are in C for speed. */
#include <stdint.h>
#include <string.h>

/* A `context` parameter receives this variable's address, which the code hands on to its callback. */
char refine_context;

/* AddressSanitizer watches each real call of memcpy, so it sees a stray pointer that is passed to us. */
static void *(*volatile const copy)(void *, const void *, size_t) = memcpy;

void refine_ignore(void) {}

static uint64_t mixed(const void *item, size_t size)
{
    uint64_t bits = 0;
    memcpy(&bits, item, size);
    return bits * UINT64_C(0x9e3779b97f4a7c15) >> 33;
}

/* A comparison in three variants: by value, by pointer, and with a context (first on BSD, last in glibc). */
#define RELATION(name, type, result) \
    int refine_##name##_value_##type(type a, type b) { return result; } \
    int refine_##name##_pointer_##type(const void *a, const void *b) \
    { \
        return refine_##name##_value_##type(read_##type(a), read_##type(b)); \
    } \
    int refine_##name##_context_##type(const void *a, const void *b, const void *c) \
    { \
        if (!a || a == &refine_context) \
            return refine_##name##_pointer_##type(b, c); \
        return refine_##name##_pointer_##type(a, b); \
    }

#define CALLBACKS(type) \
    static type read_##type(const void *item) \
    { \
        type value; \
        copy(&value, item, sizeof value); \
        return value; \
    } \
    uint64_t refine_hash_value_##type(type a) { return a == 0 ? 0 : mixed(&a, sizeof a); } \
    uint64_t refine_hash_pointer_##type(const void *a) { return refine_hash_value_##type(read_##type(a)); } \
    RELATION(compare, type, (a > b) - (a < b)) \
    RELATION(equal, type, a == b) \
    RELATION(less, type, a < b)

CALLBACKS(int8_t)
CALLBACKS(uint8_t)
CALLBACKS(int16_t)
CALLBACKS(uint16_t)
CALLBACKS(int32_t)
CALLBACKS(uint32_t)
CALLBACKS(int64_t)
CALLBACKS(uint64_t)
CALLBACKS(float)
CALLBACKS(double)
