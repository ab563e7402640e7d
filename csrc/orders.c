/* Breadth-first order, topological order and a shortest path, over compressed rows as in dfs.c.
 * Each writes vertices to out and returns how many. */
#include <stdbool.h>
#include <stddef.h>

#include "zeroed.h"

size_t breadth_first(size_t n, const size_t *offsets, const size_t *targets, size_t start, size_t *out)
{
    bool *seen = zeroed(n, sizeof *seen);
    size_t count = 0;
    seen[start] = true;
    out[count++] = start;
    for (size_t head = 0; head < count; head++)
        for (size_t edge = offsets[out[head]]; edge < offsets[out[head] + 1]; edge++)
            if (!seen[targets[edge]]) {
                seen[targets[edge]] = true;
                out[count++] = targets[edge];
            }
    free(seen);
    return count;
}

size_t kahn(size_t n, const size_t *offsets, const size_t *targets, size_t *out)
{
    size_t *waiting = zeroed(n, sizeof *waiting), count = 0;
    for (size_t edge = 0; edge < offsets[n]; edge++)
        waiting[targets[edge]]++;
    for (size_t v = n; v-- > 0;)
        if (!waiting[v])
            out[count++] = v;
    for (size_t head = 0; head < count; head++)
        for (size_t edge = offsets[out[head]]; edge < offsets[out[head] + 1]; edge++)
            if (!--waiting[targets[edge]])
                out[count++] = targets[edge];
    free(waiting);
    return count;
}

/* Distances are to the goal, so that the path can be written from its start. Returns 0 if there is none. */
size_t bellman_ford(size_t n, const size_t *offsets, const size_t *targets, const long *weights, size_t start,
                    size_t goal, size_t *out)
{
    struct way { bool known; long distance; size_t next; } *ways = zeroed(n, sizeof *ways);
    ways[goal].known = true;
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t u = 0; u < n; u++)
            for (size_t edge = offsets[u]; edge < offsets[u + 1]; edge++) {
                struct way rest = ways[targets[edge]];
                if (rest.known && (!ways[u].known || rest.distance + weights[edge] < ways[u].distance)) {
                    ways[u] = (struct way){true, rest.distance + weights[edge], targets[edge]};
                    changed = true;
                }
            }
    }
    size_t count = 0;
    if (ways[start].known)
        for (out[count++] = start; out[count - 1] != goal; count++)
            out[count] = ways[out[count - 1]].next;
    free(ways);
    return count;
}
