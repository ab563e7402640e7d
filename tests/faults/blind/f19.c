/* Writes the notes that the events of a MIDI track strike. Gives their number, or -1. */
#include <stddef.h>

static long quantity(const unsigned char **at, const unsigned char *end) {
    long value = 0;
    for (int i = 0; i < 4 && *at < end; i++) {
        int byte = *(*at)++;
        value = value << 7 | (byte & 0x7F);
        if (byte < 0x80)
            return value;
    }
    return -1;
}

int faulty(const unsigned char *track, size_t length, unsigned char *out) {
    const unsigned char *at = track, *end = track + length;
    int count = 0, running = 0;
    while (at < end) {
        if (quantity(&at, end) < 0 || at == end)
            return -1;
        int status = *at & 0x80 ? *at++ : running;
        running = status;
        if (status == 0xFF || status == 0xF0 || status == 0xF7) {
            int kind = status == 0xFF && at < end ? *at++ : -1;
            long size = quantity(&at, end);
            if (size < 0 || size > end - at)
                return -1;
            if (kind == 0x2F)
                break;
            if (status != 0xFF)
                running = 0;
            at += size;
            continue;
        }
        int size = (status & 0xE0) == 0xC0 ? 1 : 2;
        if (!status || status > 0xF0 || size > end - at || ((at[0] | at[size - 1]) & 0x80))
            return -1;
        if ((status & 0xF0) == 0x90 && at[1])
            out[count++] = at[0];
        at += size;
    }
    return count;
}

int right(const unsigned char *track, size_t length, unsigned char *out) {
    const unsigned char *at = track, *end = track + length;
    int count = 0, running = 0;
    while (at < end) {
        if (quantity(&at, end) < 0 || at == end)
            return -1;
        int status = *at & 0x80 ? *at++ : running;
        if (status != 0xFF)
            running = status;
        if (status == 0xFF || status == 0xF0 || status == 0xF7) {
            int kind = status == 0xFF && at < end ? *at++ : -1;
            long size = quantity(&at, end);
            if (size < 0 || size > end - at)
                return -1;
            if (kind == 0x2F)
                break;
            if (status != 0xFF)
                running = 0;
            at += size;
            continue;
        }
        int size = (status & 0xE0) == 0xC0 ? 1 : 2;
        if (!status || status > 0xF0 || size > end - at || ((at[0] | at[size - 1]) & 0x80))
            return -1;
        if ((status & 0xF0) == 0x90 && at[1])
            out[count++] = at[0];
        at += size;
    }
    return count;
}
