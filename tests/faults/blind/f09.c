/* Decodes a quoted JSON string to UTF-8. Gives the number of bytes, or -1. */
#include <stddef.h>
#include <string.h>

static long unit(const unsigned char *at, const unsigned char *end) {
    if (end - at < 6 || at[0] != '\\' || at[1] != 'u')
        return -1;
    long value = 0;
    for (int i = 2; i < 6; i++) {
        int c = at[i], lower = c | 32;
        if (!(c >= '0' && c <= '9') && !(lower >= 'a' && lower <= 'f'))
            return -1;
        value = value * 16 + (c <= '9' ? c - '0' : lower - 'a' + 10);
    }
    return value;
}

int faulty(const unsigned char *literal, size_t length, unsigned char *out) {
    static const char names[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    if (length < 2 || literal[0] != '"' || literal[length - 1] != '"')
        return -1;
    const unsigned char *at = literal + 1, *end = literal + length - 1;
    int count = 0;
    while (at < end) {
        if (*at == '"' || *at < ' ')
            return -1;
        const char *name = end - at > 1 ? memchr(names, at[1], sizeof names - 1) : NULL;
        if (*at != '\\' || name) {
            out[count++] = *at == '\\' ? meanings[name - names] : *at;
            at += *at == '\\' ? 2 : 1;
            continue;
        }
        long code = unit(at, end);
        if (code < 0 || (code & 0xFC00) == 0xDC00)
            return -1;
        at += 6;
        if ((code & 0xFC00) == 0xD800) {
            long low = unit(at, end);
            if (low < 0 || (low & 0xFC00) != 0xDC00)
                return -1;
            at += 6;
            code = 0x10000 | ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
        int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
        out[count++] = more ? (0xFF80 >> more & 0xFF) | code >> 6 * more : code;
        while (more--)
            out[count++] = 0x80 | (code >> 6 * more & 0x3F);
    }
    return count;
}

int right(const unsigned char *literal, size_t length, unsigned char *out) {
    static const char names[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    if (length < 2 || literal[0] != '"' || literal[length - 1] != '"')
        return -1;
    const unsigned char *at = literal + 1, *end = literal + length - 1;
    int count = 0;
    while (at < end) {
        if (*at == '"' || *at < ' ')
            return -1;
        const char *name = end - at > 1 ? memchr(names, at[1], sizeof names - 1) : NULL;
        if (*at != '\\' || name) {
            out[count++] = *at == '\\' ? meanings[name - names] : *at;
            at += *at == '\\' ? 2 : 1;
            continue;
        }
        long code = unit(at, end);
        if (code < 0 || (code & 0xFC00) == 0xDC00)
            return -1;
        at += 6;
        if ((code & 0xFC00) == 0xD800) {
            long low = unit(at, end);
            if (low < 0 || (low & 0xFC00) != 0xDC00)
                return -1;
            at += 6;
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
        int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
        out[count++] = more ? (0xFF80 >> more & 0xFF) | code >> 6 * more : code;
        while (more--)
            out[count++] = 0x80 | (code >> 6 * more & 0x3F);
    }
    return count;
}
