/* The path from one directory to another. Both are absolute and normalized. */
#include <string.h>

static const char *segment(const char *at) { return at + strspn(at, "/"); }

int faulty(const char *base, const char *path, char *out) {
    base = segment(base);
    path = segment(path);
    while (*base && *path) {
        size_t ours = strcspn(base, "/"), theirs = strcspn(path, "/");
        if (strncmp(base, path, ours) != 0)
            break;
        base = segment(base + ours);
        path = segment(path + theirs);
    }
    int count = 0;
    for (; *base; base = segment(base + strcspn(base, "/"))) {
        memcpy(out + count, "../", 3);
        count += 3;
    }
    if (!*path && count)
        return count - 1;
    if (!*path)
        path = ".";
    while (*path)
        out[count++] = *path++;
    return count;
}

int right(const char *base, const char *path, char *out) {
    base = segment(base);
    path = segment(path);
    while (*base && *path) {
        size_t ours = strcspn(base, "/"), theirs = strcspn(path, "/");
        if (ours != theirs || strncmp(base, path, ours) != 0)
            break;
        base = segment(base + ours);
        path = segment(path + theirs);
    }
    int count = 0;
    for (; *base; base = segment(base + strcspn(base, "/"))) {
        memcpy(out + count, "../", 3);
        count += 3;
    }
    if (!*path && count)
        return count - 1;
    if (!*path)
        path = ".";
    while (*path)
        out[count++] = *path++;
    return count;
}
