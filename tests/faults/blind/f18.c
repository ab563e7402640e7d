/* The number of frames in a WAV file of PCM samples, or -1. */
#include <stddef.h>
#include <string.h>

static size_t little(const unsigned char *at, int bytes) {
    size_t value = 0;
    while (bytes--)
        value = value << 8 | at[bytes];
    return value;
}

int faulty(const unsigned char *data, size_t length) {
    if (length < 12 || memcmp(data, "RIFF", 4) != 0 || memcmp(data + 8, "WAVE", 4) != 0)
        return -1;
    size_t frame = 0;
    for (size_t at = 12; at + 8 <= length;) {
        const unsigned char *tag = data + at, *body = tag + 8;
        size_t size = little(tag + 4, 4);
        if (size > length - at - 8)
            return -1;
        if (memcmp(tag, "fmt ", 4) == 0) {
            if (size < 16 || little(body, 2) != 1)
                return -1;
            frame = little(body + 12, 2);
        } else if (memcmp(tag, "data", 4) == 0) {
            return frame ? (int)(size / frame) : -1;
        }
        at += 8 + size;
    }
    return -1;
}

int right(const unsigned char *data, size_t length) {
    if (length < 12 || memcmp(data, "RIFF", 4) != 0 || memcmp(data + 8, "WAVE", 4) != 0)
        return -1;
    size_t frame = 0;
    for (size_t at = 12; at + 8 <= length;) {
        const unsigned char *tag = data + at, *body = tag + 8;
        size_t size = little(tag + 4, 4);
        if (size > length - at - 8)
            return -1;
        if (memcmp(tag, "fmt ", 4) == 0) {
            if (size < 16 || little(body, 2) != 1)
                return -1;
            frame = little(body + 12, 2);
        } else if (memcmp(tag, "data", 4) == 0) {
            return frame ? (int)(size / frame) : -1;
        }
        at += 8 + size + size % 2;
    }
    return -1;
}
