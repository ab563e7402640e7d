/* Faults in code on graphs. Each function is right unless WRONG is 1, so it is its own twin. */
#include <string.h>

#ifndef WRONG
#define WRONG 0
#endif

static void finish(const int *offsets, const int *targets, int u, char *seen, int *order, int *count)
{
    seen[u] = 1;
    for (int edge = offsets[u]; edge < offsets[u + 1]; edge++)
        if (!seen[targets[edge]])
            finish(offsets, targets, targets[edge], seen, order, count);
    order[(*count)++] = u;
}

static void claim(int u, const int *first, const int *next, const int *source, int *component)
{
    for (int edge = first[u]; edge >= 0; edge = next[edge])
        if (component[source[edge]] < 0) {
            component[source[edge]] = component[u];
            claim(source[edge], first, next, source, component);
        }
}

/* Kosaraju's algorithm. The fault takes the vertices in the order in which they finished, not its reverse. */
void earliest_first(int n, const int *offsets, const int *targets, int *component)
{
    int order[n], first[n], next[offsets[n] + 1], source[offsets[n] + 1], count = 0;
    char seen[n];
    memset(seen, 0, sizeof seen);
    memset(first, -1, sizeof first);
    for (int u = 0; u < n; u++) {
        component[u] = -1;
        if (!seen[u])
            finish(offsets, targets, u, seen, order, &count);
        for (int edge = offsets[u]; edge < offsets[u + 1]; edge++) {
            source[edge] = u;
            next[edge] = first[targets[edge]];
            first[targets[edge]] = edge;
        }
    }
    for (int at = 0; at < n; at++) {
        int u = order[WRONG ? at : n - 1 - at];
        if (component[u] < 0) {
            component[u] = u;
            claim(u, first, next, source, component);
        }
    }
}

/* Prim's algorithm. The fault keeps the distance from the root, as Dijkstra's does. */
int adds_up_weights(int n, const int *offsets, const int *targets, const int *weights, int *out)
{
    int cost[n], parent[n], count = 0;
    char done[n];
    memset(done, 0, sizeof done);
    memset(parent, -1, sizeof parent);
    for (int round = 0; round < n; round++) {
        int u = -1;
        for (int v = 0; v < n; v++)
            if (!done[v] && (u < 0 || (parent[v] >= 0 && (parent[u] < 0 || cost[v] < cost[u]))))
                u = v;
        done[u] = 1;
        if (parent[u] >= 0) {
            out[count++] = parent[u];
            out[count++] = u;
        }
        for (int edge = offsets[u]; edge < offsets[u + 1]; edge++) {
            int v = targets[edge], offer = weights[edge] + (WRONG && parent[u] >= 0 ? cost[u] : 0);
            if (!done[v] && (parent[v] < 0 || offer < cost[v])) {
                cost[v] = offer;
                parent[v] = u;
            }
        }
    }
    return count;
}
