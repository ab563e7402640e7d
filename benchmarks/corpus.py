"""The wrong implementations that the fault benchmark hunts: written ones, and mechanical mutants."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from refine.options import Options
from refine.project.registry import built_in

ROOT = Path(__file__).parent.parent
Code = tuple[str, str, Options]
"""A spec, a target and its options."""

_WRITTEN = {
    "search.first": """searches.py:skips_last_offset searches.py:compares_64 searches.c:memmem
        searches.c:reads_past_the_end searches.c:sign_extends rare.py:trusts_a_prime_hash
        rare.py:trusts_a_word_hash rare.py:sixteen_bit_index rare.py:searches_by_blocks
        rare.py:keeps_the_low_byte rare.py:stops_at_nul rare.py:reserves_a_marker rare.py:compares_a_thousand
        rare.py:remembers_a_period rare.c:length_wraps rare.c:zero_shift rare.c:narrow_length
        rare.c:skips_to_alignment rare_searches.py:table_restarts rare_searches.py:shares_a_shift
        rare_searches.py:signed_in_words rare_searches.py:takes_its_head_on_trust""",
    "search.last": "rare_searches.py:table_restarts_from_the_end rare_searches.py:skips_a_false_candidate",
    "search.any": "searches.py:bool_for_index",
    "search.all": "searches.py:misses_overlaps searches.py:separator_in_text",
    "kmp.match": "searches.py:never_goes_back",
    "kmp.table": "searches.py:table_falls_back_once",
    "dfs.preorder": """traversals.py:breadth_first traversals.py:marks_on_push traversals.py:no_test_on_pop
        rare.c:fixed_array rare_graphs.py:bounds_the_depth""",
    "dfs.visited": """traversals.py:drops_sinks traversals.py:splits_label traversals.py:forty_at_most
        rare_graphs.py:stacks_bytes""",
    "dfs.edges": "traversals.py:children_first",
    "dfs.postorder": "traversals.py:reversed_preorder",
    "bfs.order": "orders.py:marks_on_dequeue orders.py:sorts_each_level",
    "topo.order": "orders.py:emits_twice orders.py:counts_parallel_edges_once",
    "path.shortest": """orders.py:zero_is_no_edge orders.py:stops_on_seeing_the_goal
        orders.py:keeps_the_last_parallel_edge orders.c:relaxes_ties""",
    "scc.components": "rare_graphs.py:follows_cross_edges rare_graphs.c:earliest_first",
    "mst.forest": "rare_graphs.py:joins_vertices_not_trees rare_graphs.c:adds_up_weights",
    "queue.priority": """heaps.py:IgnoresLoneLeftChild heaps.py:NeverSiftsUp heaps.py:SiftsUpOnce
        heaps.py:StaleIndex heaps.c:pq""",
}
_ROLES = {"search": "text,pattern", "dfs": "graph,start", "scc": "graph", "mst": "graph"}
"""By family of specs, the arguments that come before `wrong` in a Python function that is its own twin."""

_SWAPS = {
    "<": "<=",
    "<=": "<",
    ">": ">=",
    ">=": ">",
    "==": "!=",
    "!=": "==",
    "+": "-",
    "-": "+",
    "0": "1",
    "1": "2",
    "&&": "||",
    "||": "&&",
    "and": "or",
    "true": "false",
    "not in": "in",
    "is not": "is",
}
_TOKEN = re.compile(
    r'""".*?"""|/\*.*?\*/|#[^\n]*|->|\+\+|--|\+=|\b(?:not in|is not|and|true|[01])\b|[<>=!]=|&&|\|\||[<>+-]',
    re.DOTALL,
)


@dataclass(frozen=True)
class Fault:
    name: str
    checks: tuple[Code, ...]
    """The fault is found if any of these fails."""


def written(wrong: int) -> Iterator[Fault]:
    """The faults, or with `wrong` at 0 those twins that are not among the built-in implementations."""
    for spec, names in _WRITTEN.items():
        for name in names.split():
            if wrong or name.startswith(("rare", "heaps.c")):
                takes_wrong = name.startswith("rare") and ".py:" in name
                args = f"{_ROLES[spec.partition('.')[0]]},{wrong}" if takes_wrong else None
                options = Options(define=[f"WRONG={wrong}"], args=args)
                yield Fault(name, ((spec, f"{ROOT}/tests/faults/{name}", options),))


def mutants(folder: Path) -> Iterator[Fault]:
    """Each operator or constant of impl/ and csrc/ changed once, in a copy that is written to the folder."""
    for path in sorted([*ROOT.glob("impl/*.py"), *ROOT.glob("csrc/*.c")]):
        prefix = f"refine.{path.parent.name}.{path.stem}:"
        entries = [
            (each.spec.name, each.target.name.removeprefix(prefix))
            for each in built_in()
            if each.target.name.startswith(prefix)
        ]
        text = path.read_text()
        for token in _TOKEN.finditer(text) if entries else ():
            if token[0] in _SWAPS:
                copy = folder / f"{path.stem}{token.start()}{path.suffix}"
                copy.write_text(text[: token.start()] + _SWAPS[token[0]] + text[token.end() :])
                before, _, _ = text[: token.start()].rpartition("\n")
                place = f"{path.relative_to(ROOT)}:{before.count(chr(10)) + 2}:{token.start() - len(before)}"
                checks = tuple(
                    (spec, f"{copy}:{name}", Options(include=[str(path.parent)])) for spec, name in entries
                )
                yield Fault(f"{place} {token[0]} to {_SWAPS[token[0]]}", checks)
