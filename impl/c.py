"""Registers the C implementations in csrc/ for their specs. Each is called as its prototype says."""

from importlib.resources import files

from refine import implements

_CSRC = files("refine.csrc")

implements("kmp.table")(f"{_CSRC}/kmp.c:kmp_table")
implements("kmp.match", "search.first")(f"{_CSRC}/kmp.c:kmp_find")
implements("search.all")(f"{_CSRC}/kmp.c:kmp_find_all")
implements("search.any")(f"{_CSRC}/horspool.c:horspool_find")
implements("dfs.preorder")(f"{_CSRC}/dfs.c:dfs_first_neighbour_first")
implements("dfs.preorder", "dfs.visited")(f"{_CSRC}/dfs.c:dfs_last_neighbour_first")
implements("bfs.order")(f"{_CSRC}/orders.c:breadth_first")
implements("topo.order")(f"{_CSRC}/orders.c:kahn")
implements("path.shortest")(f"{_CSRC}/orders.c:bellman_ford")
implements("queue.priority")(f"{_CSRC}/heap.c:heap")
