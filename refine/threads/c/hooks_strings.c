/* The C library's commonest functions on memory. They are not instrumented, so their accesses are told here. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <ctype.h>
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
WRAP(void, bzero, void *to, size_t size) { WRITE(to, size), __real_memset(to, 0, size); }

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

size_t __real_strnlen(const char *, size_t);
void *__wrap_malloc(size_t);

#define ALL PTRDIFF_MAX

/* Reads a string, up to its NUL or to so many bytes, and gives its length. How far that is shows only after the
   first byte has been let through. */
static size_t measured(uintptr_t place, const char *text, size_t most) {
    refine_access(place, text, most > 0, READS);
    size_t length = __real_strnlen(text, most);
    if (length) refine_access(place, text, length + (length < most), READS);
    return length;
}

/* Reads two strings as far as they agree. */
static void compared(uintptr_t place, const char *a, const char *b, size_t most, int ignores_case) {
    size_t same = 0;
    refine_access(place, a, most > 0, READS), refine_access(place, b, most > 0, READS);
    while (same + 1 < most && a[same] &&
           (a[same] == b[same] || (ignores_case && tolower((uint8_t)a[same]) == tolower((uint8_t)b[same]))))
        same++;
    if (same) refine_access(place, a, same + 1, READS), refine_access(place, b, same + 1, READS);
}

WRAP(int, strcmp, const char *a, const char *b) { return compared(HERE, a, b, ALL, 0), __real_strcmp(a, b); }
WRAP(int, strcasecmp, const char *a, const char *b) { return compared(HERE, a, b, ALL, 1), __real_strcasecmp(a, b); }
WRAP(int, strncmp, const char *a, const char *b, size_t most) {
    return compared(HERE, a, b, most, 0), __real_strncmp(a, b, most);
}
WRAP(char *, strrchr, const char *text, int c) { return measured(HERE, text, ALL), __real_strrchr(text, c); }

/* A search reads as far as what it finds. */
WRAP(char *, strchr, const char *text, int c) {
    READ(text, 1);
    char *found = __real_strchr(text, c);
    return measured(HERE, text, found ? (size_t)(found - text) + 1 : ALL), found;
}
WRAP(char *, strstr, const char *text, const char *part) {
    size_t length = (READ(text, 1), measured(HERE, part, ALL));
    char *found = __real_strstr(text, part);
    return measured(HERE, text, found ? (size_t)(found - text) + length : ALL), found;
}
WRAP(void *, memchr, const char *start, int c, size_t most) {
    READ(start, most > 0);
    char *found = __real_memchr(start, c, most);
    return READ(start, found ? (size_t)(found - start) + 1 : most), found;
}

/* A number is read as far as its digits go. */
#define PARSE(type, real)                                  \
    char *own = NULL;                                      \
    type number = (READ(text, 1), real(text, &own, base)); \
    if (end && own) *end = own;                            \
    return READ(text, own ? (size_t)(own - text) : 0), number

WRAP(long, strtol, const char *text, char **end, int base) { PARSE(long, __real_strtol); }
WRAP(long long, strtoll, const char *text, char **end, int base) { PARSE(long long, __real_strtoll); }
WRAP(unsigned long, strtoul, const char *text, char **end, int base) { PARSE(unsigned long, __real_strtoul); }
WRAP(long, atol, const char *text) {
    char **end = NULL, base = 10;
    PARSE(long, __real_strtol);
}
WRAP(int, atoi, const char *text) {
    char **end = NULL, base = 10;
    PARSE(long, __real_strtol);
}

/* Gives the end of the copy. */
static char *copied(uintptr_t place, char *to, const char *from, size_t most) {
    size_t length = measured(place, from, most);
    refine_access(place, to, length + 1, WRITES);
    __real_memmove(to, from, length);
    to[length] = 0;
    return to + length;
}

static char *duplicated(uintptr_t place, const char *text, size_t most) {
    size_t length = measured(place, text, most);
    char *copy = __wrap_malloc(length + 1);
    return copy ? (copy[length] = 0, __real_memmove(copy, text, length)) : NULL;
}

WRAP(size_t, strlen, const char *text) { return measured(HERE, text, ALL); }
WRAP(size_t, strnlen, const char *text, size_t most) { return measured(HERE, text, most); }
WRAP(char *, strdup, const char *text) { return duplicated(HERE, text, ALL); }
WRAP(char *, strndup, const char *text, size_t most) { return duplicated(HERE, text, most); }
WRAP(char *, strcpy, char *to, const char *from) { return copied(HERE, to, from, ALL), to; }
WRAP(char *, stpcpy, char *to, const char *from) { return copied(HERE, to, from, ALL); }
WRAP(char *, strcat, char *to, const char *from) { return copied(HERE, to + measured(HERE, to, ALL), from, ALL), to; }
WRAP(char *, strncat, char *to, const char *from, size_t most) {
    return copied(HERE, to + measured(HERE, to, ALL), from, most), to;
}
WRAP(char *, strncpy, char *to, const char *from, size_t size) {
    return measured(HERE, from, size), WRITE(to, size), __real_strncpy(to, from, size);
}

/* Reads each string that a format prints. It stops at a conversion that it does not know. */
static void read_printed(uintptr_t place, const char *format, va_list given) {
    va_list values;
    va_copy(values, given);
    while ((format = __real_strchr(format, '%'))) {
        int is_long_double = 0;
        long precision = -1;
        while (*++format && __real_strchr("-+ #'0123456789.*hljztL", *format)) {
            int number = *format == '*' ? va_arg(values, int) : *format - '0';
            if (*format == '.') precision = 0;
            else if (precision >= 0 && __real_strchr("*0123456789", *format)) precision = 10 * precision + number;
            is_long_double |= *format == 'L';
        }
        char conversion = *format++;
        if (!conversion || !__real_strchr("%sdiuoxXcpaAeEfFgG", conversion)) break;
        if (__real_strchr("aAeEfFgG", conversion)) (void)(is_long_double ? va_arg(values, long double) : va_arg(values, double));
        else if (conversion != '%') {
            const char *value = va_arg(values, const char *); /* An integer takes the same room. */
            if (conversion == 's' && value) measured(place, value, precision < 0 ? ALL : (size_t)precision);
        }
    }
    va_end(values);
}

int __real_vsnprintf(char *, size_t, const char *, va_list), __real_vsprintf(char *, const char *, va_list);
int __real_vasprintf(char **, const char *, va_list);

static int printed(uintptr_t place, char *to, size_t room, const char *format, va_list values) {
    read_printed(place, format, values);
    refine_access(place, to, room > 0, WRITES);
    int length = room == ALL ? __real_vsprintf(to, format, values) : __real_vsnprintf(to, room, format, values);
    if (length > 0 && room) refine_access(place, to, (size_t)length < room ? (size_t)length + 1 : room, WRITES);
    return length;
}

/* The text moves to a block of ours, so that it is watched. */
static int printed_anew(uintptr_t place, char **to, const char *format, va_list values) {
    char *text;
    read_printed(place, format, values);
    int length = __real_vasprintf(&text, format, values);
    if (length < 0) return length;
    *to = memcpy(__wrap_malloc((size_t)length + 1), text, (size_t)length + 1);
    return __real_free(text), length;
}

#define WITH_VALUES(call)     \
    va_list values;           \
    va_start(values, format); \
    int length = call;        \
    va_end(values);           \
    return length

WRAP(int, sprintf, char *to, const char *format, ...) { WITH_VALUES(printed(HERE, to, ALL, format, values)); }
WRAP(int, snprintf, char *to, size_t room, const char *format, ...) { WITH_VALUES(printed(HERE, to, room, format, values)); }
WRAP(int, asprintf, char **to, const char *format, ...) { WITH_VALUES(printed_anew(HERE, to, format, values)); }
WRAP(int, vsprintf, char *to, const char *format, va_list values) { return printed(HERE, to, ALL, format, values); }
WRAP(int, vasprintf, char **to, const char *format, va_list values) { return printed_anew(HERE, to, format, values); }
WRAP(int, vsnprintf, char *to, size_t room, const char *format, va_list values) {
    return printed(HERE, to, room, format, values);
}
