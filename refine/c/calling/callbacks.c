/* The functions that a callback parameter receives, for each type of item. They are in C for speed. */
#include <limits.h>
#include <stdint.h>
#include <string.h>

/* A `context` parameter receives this variable's address, which the code hands on to its callback. */
char refine_context;

/* AddressSanitizer watches each real call of memcpy, so it sees a stray pointer that is passed to us. */
static void *(*volatile const copy)(void *, const void *, size_t) = memcpy;

void refine_ignore(void) {}

/* objects/pasting/as_c.py writes the same hash and the same comparison, so that a pasted failure repeats. */

/* Neighbours collide, so that code which takes equal hashes for equal items fails. */
static uint64_t hash(uint64_t bits) { return (bits >> 1) * UINT64_C(0x9e3779b97f4a7c15) >> 33; }

/* A comparison may give any number of the right sign. The low byte or half of some is 0 or has the other. */
static const int below[] = {-1, -2, -129, -256, -32769, -65536, INT_MIN};
static const int above[] = {2, 1, 128, 256, 32768, 65536, INT_MAX};

static int signed_as(int order, uint64_t a, uint64_t b)
{
    return order ? (order < 0 ? below : above)[(a % 7 + b % 7 * 3) % 7] : 0;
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
    static uint64_t bits_##type(type a) \
    { \
        uint64_t bits = 0; \
        return a == 0 ? 0 : (memcpy(&bits, &a, sizeof a), bits); \
    } \
    uint64_t refine_hash_value_##type(type a) { return hash(bits_##type(a)); } \
    uint64_t refine_hash_pointer_##type(const void *a) { return refine_hash_value_##type(read_##type(a)); } \
    RELATION(compare, type, signed_as((a > b) - (a < b), bits_##type(a), bits_##type(b))) \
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
