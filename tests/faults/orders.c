/* A wrong path search. Its correct twin is in csrc/orders.c. */
#include <stdlib.h>

/* It takes a tie for an improvement, so a cycle of zero weight can become its own way to the goal. */
int relaxes_ties(int n, const int *offsets, const int *targets, const int *weights, int start, int goal, int *out)
{
    int *distance = malloc(2 * (size_t)n * sizeof *distance), *next = distance + n, count = 0;
    for (int u = 0; u < n; u++)
        distance[u] = u == goal ? 0 : -1;
    for (int round = 0; round < n; round++)
        for (int u = 0; u < n; u++)
            for (int edge = offsets[u]; edge < offsets[u + 1]; edge++) {
                int v = targets[edge], through = distance[v] + weights[edge];
                if (u != v && distance[v] >= 0 && (distance[u] < 0 || through <= distance[u]))
                    distance[u] = through, next[u] = v;
            }
    if (distance[start] >= 0)
        for (out[count++] = start; out[count - 1] != goal; count++)
            out[count] = next[out[count - 1]];
    free(distance);
    return count;
}
