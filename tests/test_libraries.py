"""Code that others wrote and many use must pass, however it breaks ties."""

import igraph
import networkx
import pytest
import rustworkx

from refine import assert_refines


def edges_of(graph):
    return [(u, v) for u in graph for v in graph[u]]


def by_networkx(graph, start):
    return list(networkx.dfs_preorder_nodes(networkx.DiGraph(graph), start))


def finishing_by_networkx(graph, start):
    return networkx.dfs_postorder_nodes(networkx.DiGraph(graph), start)


def breadth_first_by_networkx(graph, start):
    return [start, *(v for _, v in networkx.bfs_edges(networkx.DiGraph(graph), start))]


def topological_by_networkx(graph):
    return networkx.topological_sort(networkx.DiGraph(graph))


def path_by_networkx(graph, start, goal):
    theirs = networkx.MultiDiGraph()
    theirs.add_nodes_from(graph)
    theirs.add_weighted_edges_from((u, v, weight) for u in graph for v, weight in graph[u])
    return (
        networkx.shortest_path(theirs, start, goal, "weight")
        if networkx.has_path(theirs, start, goal)
        else None
    )


def by_igraph(graph, start):
    return igraph.Graph(len(graph), edges_of(graph), directed=True).dfs(start)[0]


def edges_by_rustworkx(graph, start):
    theirs = rustworkx.PyDiGraph()
    theirs.add_nodes_from(list(graph))
    theirs.add_edges_from_no_data(edges_of(graph))
    return rustworkx.dfs_edges(theirs, start)


@pytest.mark.parametrize(
    ("spec", "function"),
    [
        ("dfs.preorder", by_networkx),
        ("dfs.postorder", finishing_by_networkx),
        ("bfs.order", breadth_first_by_networkx),
        ("topo.order", topological_by_networkx),
        ("path.shortest", path_by_networkx),
        ("dfs.preorder", by_igraph),
        ("dfs.visited", by_igraph),
        ("dfs.edges", edges_by_rustworkx),
        ("search.first", str.find),
        ("search.first", bytes.find),
    ],
)
@pytest.mark.slow
def test_python(spec, function):
    assert assert_refines(spec, function, seed=1).cases > 1000


def test_their_orders_differ():
    graph = {0: [1, 2], 1: [], 2: []}
    assert by_networkx(graph, 0) != by_igraph(graph, 0)


@pytest.mark.parametrize(
    ("name", "prototype"),
    [
        ("memmem", "void *memmem(const void *, size_t, const void *, size_t)"),
        ("strstr", "char *strstr(const char *haystack, const char *needle);"),
    ],
)
@pytest.mark.slow
def test_libc(name, prototype):
    assert "guard pages" in str(
        assert_refines("search.first", f"libc.so.6:{name}", prototype=prototype, seed=1)
    )
