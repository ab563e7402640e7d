"""Which form of a graph a Python function's hints and names ask for."""

import sys
import typing
from collections import abc, defaultdict
from collections.abc import Callable, Sequence
from inspect import Parameter
from typing import Any

from refine.worker.binding import FormGuess

from .forms import has_networkx
from .roles import origin, words_of

_MAPPINGS = (dict, defaultdict, abc.Mapping, abc.MutableMapping)
_SEQUENCES = (list, abc.Sequence)


def guess_form(
    function: Callable[..., Any], graph: Parameter, ends: Sequence[Parameter], weighted: bool
) -> FormGuess | None:
    """The likeliest form, and the others that the hints allow. None if they allow none."""
    hint, words = graph.annotation, words_of(graph.name)
    forms = _unhinted(function) if hint is Any else _hinted(hint, weighted)
    if weighted and "matrix" in forms:
        forms.insert(forms.index("matrix") + 1, "matrix,inf")
    says_matrix = "matrix" in graph.name.lower() and "matrix" in forms
    says_edges = not words.isdisjoint({"edge", "edges", "edgelist"}) and "edges" in forms
    if says_matrix:
        forms.sort(key=lambda form: not form.startswith("matrix"))
    elif says_edges:  # A dict of lists often has that name too.
        forms[1:] = sorted(forms[1:], key=lambda form: form != "edges")
    if str in (*(each.annotation for each in ends), *_vertex_hints(hint)):
        forms = [form if form.startswith(("lists", "matrix")) else f"{form},labels" for form in forms]
    elif hint is Any:
        forms.append("dict,labels")
    if not forms:
        return None
    return FormGuess(forms[0], tuple(forms[1:]), graph.name, hint is not Any, says_matrix or says_edges)


def _unhinted(function: Callable[..., Any]) -> list[str]:
    forms = ["dict", "dict,sets", "dict,dicts", "lists", "lists,sets", "lists,dicts", "matrix", "edges"]
    if has_networkx():  # Its own functions may take some dicts of dicts by chance.
        is_theirs = (getattr(function, "__module__", None) or "").startswith("networkx.")
        forms.insert(1 if is_theirs else len(forms), "networkx")
    return forms


def _hinted(hint: Any, weighted: bool) -> list[str]:
    """The forms that are of that type, the likeliest first."""
    outer, inner = origin(hint), typing.get_args(hint)
    networkx = sys.modules.get("networkx")
    if networkx and outer in (networkx.Graph, networkx.DiGraph):
        return ["networkx"]
    if outer not in (*_SEQUENCES, *_MAPPINGS):
        return []
    whole, row = "lists" if outer in _SEQUENCES else "dict", inner[-1] if inner else Any
    flat = ["matrix", "edges"] if whole == "lists" else []
    if row is Any:
        return [whole, f"{whole},sets", f"{whole},dicts", *flat]
    if origin(row) in (set, frozenset, abc.Set):
        return [f"{whole},sets"]
    if origin(row) in _MAPPINGS:
        return [f"{whole},dicts"]
    items = typing.get_args(row)
    if flat and origin(row) is tuple and len(items) == 2 + weighted and ... not in items:
        return ["edges"]
    if flat and all(each in (int, float, bool) for each in items):
        return [whole, *flat]
    return [whole]


def _vertex_hints(hint: Any) -> tuple[Any, ...]:
    """The hint of a dict's keys, or of the first end of a list's edges."""
    inner = typing.get_args(hint)[:1]
    return typing.get_args(inner[0])[:1] if inner and origin(inner[0]) is tuple else inner
