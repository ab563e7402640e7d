/* Depth-first searches over compressed rows: the successors of u are targets[offsets[u] .. offsets[u + 1]).
 * Each writes the visit order to out, returns its length, and aborts if memory runs out. */
#include <stdbool.h>
#include <stddef.h>

#include "zeroed.h"

/* The stack holds the current path, and for each vertex on it the next edge to try. */
size_t dfs_first_neighbour_first(size_t n, const size_t *offsets, const size_t *targets, size_t start, size_t *out)
{
    struct frame { size_t vertex, edge; } *path = zeroed(n, sizeof *path);
    bool *seen = zeroed(n, sizeof *seen);
    size_t depth = 0, count = 0;
    seen[start] = true;
    out[count++] = start;
    path[depth++] = (struct frame){start, offsets[start]};
    while (depth > 0) {
        struct frame *top = &path[depth - 1];
        if (top->edge == offsets[top->vertex + 1]) {
            depth--;
            continue;
        }
        size_t v = targets[top->edge++];
        if (!seen[v]) {
            seen[v] = true;
            out[count++] = v;
            path[depth++] = (struct frame){v, offsets[v]};
        }
    }
    free(seen);
    free(path);
    return count;
}

/* The stack holds candidates, at most one for each edge. A vertex is marked only when it is popped. */
size_t dfs_last_neighbour_first(size_t n, const size_t *offsets, const size_t *targets, size_t start, size_t *out)
{
    size_t *stack = zeroed(offsets[n] + 1, sizeof *stack);
    bool *seen = zeroed(n, sizeof *seen);
    size_t height = 0, count = 0;
    stack[height++] = start;
    while (height > 0) {
        size_t u = stack[--height];
        if (seen[u])
            continue;
        seen[u] = true;
        out[count++] = u;
        for (size_t edge = offsets[u]; edge < offsets[u + 1]; edge++)
            stack[height++] = targets[edge];
    }
    free(seen);
    free(stack);
    return count;
}
