/* The C library's commonest functions on memory. They are not instrumented, so their accesses are told here. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <stdarg.h>

#define READ(start, size) refine_access(HERE, start, size, READS)
#define WRITE(start, size) refine_access(HERE, start, size, WRITES)

WRAP(void *, memmove, void *to, const void *from, size_t size) {
    return READ(from, size), WRITE(to, size), __real_memmove(to, from, size);
}

/* memcpy copies in two halves, so that a copy can be torn. */
WRAP(void *, memcpy, void *to, const void *from, size_t size) {
    const size_t cuts[] = {0, size > sizeof to ? size / 2 : 0, size};
    for (int i = !cuts[1]; i < 2; i++) {
        size_t length = cuts[i + 1] - cuts[i];
        READ((const char *)from + cuts[i], length);
        WRITE((char *)to + cuts[i], length);
        __real_memmove((char *)to + cuts[i], (const char *)from + cuts[i], length);
    }
    return to;
}

WRAP(void *, memset, void *to, int byte, size_t size) { return WRITE(to, size), __real_memset(to, byte, size); }

/* Clang calls these for the copies that it makes itself. */
HIDDEN void *__tsan_memcpy(void *, const void *, size_t) __attribute__((alias("__wrap_memcpy")));
HIDDEN void *__tsan_memmove(void *, const void *, size_t) __attribute__((alias("__wrap_memmove")));
HIDDEN void *__tsan_memset(void *, int, size_t) __attribute__((alias("__wrap_memset")));

WRAP(int, memcmp, const void *a, const void *b, size_t size) {
    return READ(a, size), READ(b, size), __real_memcmp(a, b, size);
}

WRAP(void, qsort, void *items, size_t count, size_t size, void *compare) {
    WRITE(items, count > 1 ? count * size : 0), __real_qsort(items, count, size, compare);
}

/* These may stop anywhere, so the first byte stands for all that they read. */
WRAP(int, atoi, const char *text) { return READ(text, 1), __real_atoi(text); }
WRAP(long, atol, const char *text) { return READ(text, 1), __real_atol(text); }
WRAP(long, strtol, const char *text, char **end, int base) { return READ(text, 1), __real_strtol(text, end, base); }
WRAP(char *, strchr, const char *text, int c) { return READ(text, 1), __real_strchr(text, c); }
WRAP(char *, strstr, const char *a, const char *b) { return READ(a, 1), READ(b, 1), __real_strstr(a, b); }
WRAP(int, strcmp, const char *a, const char *b) { return READ(a, 1), READ(b, 1), __real_strcmp(a, b); }
WRAP(int, strcasecmp, const char *a, const char *b) { return READ(a, 1), READ(b, 1), __real_strcasecmp(a, b); }
WRAP(void *, memchr, const void *start, int c, size_t most) { return READ(start, most > 0), __real_memchr(start, c, most); }
WRAP(int, strncmp, const char *a, const char *b, size_t most) {
    return READ(a, most > 0), READ(b, most > 0), __real_strncmp(a, b, most);
}

size_t __real_strnlen(const char *, size_t);
void *__wrap_malloc(size_t);

/* Reads a string, up to its NUL or to so many bytes, and gives its length. */
static size_t measured(uintptr_t place, const char *text, size_t most) {
    refine_access(place, text, most > 0, READS);
    size_t length = __real_strnlen(text, most);
    if (length) refine_access(place, text, length + (length < most), READS);
    return length;
}

static char *copied(uintptr_t place, char *to, const char *from, size_t most) {
    size_t length = measured(place, from, most);
    refine_access(place, to, length + 1, WRITES);
    to[length] = 0;
    return __real_memmove(to, from, length);
}

static char *duplicated(uintptr_t place, const char *text, size_t most) {
    size_t length = measured(place, text, most);
    char *copy = __wrap_malloc(length + 1);
    return copy ? (copy[length] = 0, __real_memmove(copy, text, length)) : NULL;
}

#define ALL PTRDIFF_MAX

WRAP(size_t, strlen, const char *text) { return measured(HERE, text, ALL); }
WRAP(size_t, strnlen, const char *text, size_t most) { return measured(HERE, text, most); }
WRAP(char *, strdup, const char *text) { return duplicated(HERE, text, ALL); }
WRAP(char *, strndup, const char *text, size_t most) { return duplicated(HERE, text, most); }
WRAP(char *, strcpy, char *to, const char *from) { return copied(HERE, to, from, ALL); }
WRAP(char *, strcat, char *to, const char *from) { return copied(HERE, to + measured(HERE, to, ALL), from, ALL), to; }
WRAP(char *, strncat, char *to, const char *from, size_t most) {
    return copied(HERE, to + measured(HERE, to, ALL), from, most), to;
}
WRAP(char *, strncpy, char *to, const char *from, size_t size) {
    return measured(HERE, from, size), WRITE(to, size), __real_strncpy(to, from, size);
}

/* Reads the first byte of each string that a format prints. It stops at a conversion that it does not know. */
static void read_printed(uintptr_t place, const char *format, va_list given) {
    va_list values;
    va_copy(values, given);
    while ((format = __real_strchr(format, '%'))) {
        int is_long_double = 0, is_empty = 0;
        while (*++format && __real_strchr("-+ #'0123456789.*hljztL", *format)) {
            if (*format == '*') is_empty = !va_arg(values, int) && format[-1] == '.';
            is_long_double |= *format == 'L';
        }
        char conversion = *format++;
        if (!conversion || !__real_strchr("%sdiuoxXcpaAeEfFgG", conversion)) break;
        if (__real_strchr("aAeEfFgG", conversion)) (void)(is_long_double ? va_arg(values, long double) : va_arg(values, double));
        else if (conversion != '%') {
            const char *value = va_arg(values, const char *); /* An integer takes the same room. */
            if (conversion == 's' && value && !is_empty) refine_access(place, value, 1, READS);
        }
    }
    va_end(values);
}

int __real_vsnprintf(char *, size_t, const char *, va_list);

static int printed(uintptr_t place, char *to, size_t room, const char *format, va_list values) {
    read_printed(place, format, values);
    refine_access(place, to, room > 0, WRITES);
    int length = __real_vsnprintf(to, room, format, values);
    if (length > 0 && room) refine_access(place, to, (size_t)length < room ? (size_t)length + 1 : room, WRITES);
    return length;
}

#define PRINT(room)                                       \
    va_list values;                                       \
    va_start(values, format);                             \
    int length = printed(HERE, to, room, format, values); \
    va_end(values);                                       \
    return length

WRAP(int, sprintf, char *to, const char *format, ...) { PRINT(INT32_MAX); }
WRAP(int, snprintf, char *to, size_t room, const char *format, ...) { PRINT(room); }
WRAP(int, vsprintf, char *to, const char *format, va_list values) { return printed(HERE, to, INT32_MAX, format, values); }
WRAP(int, vsnprintf, char *to, size_t room, const char *format, va_list values) {
    return printed(HERE, to, room, format, values);
}
