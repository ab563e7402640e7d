/* The C library's commonest functions on memory. They are not instrumented, so their accesses are told here. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <stdarg.h>
#include <stdio.h>

WRAP(void *, memmove, void *to, const void *from, size_t size) {
    refine_access(HERE, from, size, READS);
    refine_access(HERE, to, size, WRITES);
    return __real_memmove(to, from, size);
}

/* memcpy copies in two halves, so that a copy can be torn. */
WRAP(void *, memcpy, void *to, const void *from, size_t size) {
    const size_t cuts[] = {0, size > sizeof to ? size / 2 : 0, size};
    for (int i = !cuts[1]; i < 2; i++) {
        size_t length = cuts[i + 1] - cuts[i];
        refine_access(HERE, (const char *)from + cuts[i], length, READS);
        refine_access(HERE, (char *)to + cuts[i], length, WRITES);
        __real_memmove((char *)to + cuts[i], (const char *)from + cuts[i], length);
    }
    return to;
}

WRAP(void *, memset, void *to, int byte, size_t size) {
    refine_access(HERE, to, size, WRITES);
    return __real_memset(to, byte, size);
}

/* Clang calls these for the copies that it makes itself. */
HIDDEN void *__tsan_memcpy(void *, const void *, size_t) __attribute__((alias("__wrap_memcpy")));
HIDDEN void *__tsan_memmove(void *, const void *, size_t) __attribute__((alias("__wrap_memmove")));
HIDDEN void *__tsan_memset(void *, int, size_t) __attribute__((alias("__wrap_memset")));

WRAP(int, memcmp, const void *left, const void *right, size_t size) {
    refine_access(HERE, left, size, READS);
    refine_access(HERE, right, size, READS);
    return __real_memcmp(left, right, size);
}

/* A string's first byte stands for the whole. */
#define READ(text) refine_access(HERE, text, 1, READS)
#define WRITE(text) refine_access(HERE, text, 1, WRITES)

WRAP(size_t, strlen, const char *text) { return READ(text), __real_strlen(text); }
WRAP(int, atoi, const char *text) { return READ(text), __real_atoi(text); }
WRAP(long, strtol, const char *text, char **end, int base) { return READ(text), __real_strtol(text, end, base); }
WRAP(int, strcmp, const char *a, const char *b) { return READ(a), READ(b), __real_strcmp(a, b); }
WRAP(char *, strcpy, char *to, const char *from) { return READ(from), WRITE(to), __real_strcpy(to, from); }

WRAP(int, snprintf, char *to, size_t room, const char *format, ...) {
    va_list values;
    refine_access(HERE, to, room > 0, WRITES);
    va_start(values, format);
    int length = vsnprintf(to, room, format, values);
    va_end(values);
    return length;
}

void *__wrap_malloc(size_t);

WRAP(char *, strdup, const char *text) {
    READ(text);
    size_t size = __real_strlen(text) + 1;
    char *copy = __wrap_malloc(size);
    return copy ? __real_memmove(copy, text, size) : NULL;
}
