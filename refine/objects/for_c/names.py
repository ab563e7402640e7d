"""Finding the C functions of an object by their names."""

import re
from collections.abc import Collection, Mapping, Sequence

from ...c.building.locating import FREE
from ...c.prototypes.prototype import Prototype
from ...errors import RefineError
from ...options import Options
from ..model import Model
from ..naming import lacking, listing
from .offers import handle_of, has_no_handle, offer_for, suits, takes, without_subject

_SET_UP = ("init", "initialize", "initialise", "setup")
_CREATE = ("create", "new", "make", "alloc", "init", "open", "construct", *_SET_UP[1:])
_FREE = ("free", "destroy", "delete", "close", "release", "dispose", "del", "destruct")
_TEAR_DOWN = ("deinit", "uninit", "fini", "finalize", "cleanup", "teardown", "term", "done")


def c_names(
    model: Model,
    sequences: Mapping[str, tuple[str, ...]],
    name: str,
    present: Mapping[str, Prototype],
    options: Options,
) -> dict[str, str]:
    """The names of an object's C functions: by operation, "" for create, and `FREE` for free.

    `name` is that of the create function, as in heap_new, or just the prefix that all the functions share.
    If there is no create function, "" has one of the operations.
    """
    prefix, is_create = _prefix(name, present, [*_CREATE, *model.methods, *options.renamed.values()])
    stem = prefix.removesuffix("_") + "_" if prefix else ""
    found = {each: _operation(prefix, each, options, present) for each in model.methods}
    operations = {each: function for each, function in found.items() if function}
    others = [each for each in present if each not in operations.values()]

    def first_of(words: Sequence[str]) -> str:
        functions = (_function_named(prefix, word, others) for word in words if word not in model.methods)
        return next(filter(None, functions), "")

    create = name if is_create and name in others else first_of(_CREATE)
    is_set_up = create.lower().endswith(_SET_UP)
    end = first_of((*_TEAR_DOWN, "destroy", *_FREE) if is_set_up else (*_FREE, *_TEAR_DOWN))
    prototypes = {each: present[function] for each, function in operations.items()}
    offers = {each: offer_for(model, model.methods[each], sequences[each], prototypes) for each in found}
    is_static = has_no_handle(present.get(create), prototypes, offers, options)
    own = sorted(each for each in present if each.startswith(prefix)) or sorted(present)
    if missing := [each for each in found if each not in operations]:
        handle = handle_of(present.get(create))
        if not (handle and operations):  # Too few functions may have been found to rule out a handle.
            is_static = not handle and all(
                takes(prototypes[each], without_subject(offers[each])) for each in operations
            )
        ends_object = end and len(present[end].parameters) == (0 if is_static else 1)
        free = [
            each for each in own if each in others and each != create and not (ends_object and each == end)
        ]
        fitting = {
            each: [
                _shortest(prefix, function, present)
                for function in free
                if suits(
                    present[function], without_subject(offers[each]) if is_static else offers[each], handle
                )
            ]
            for each in missing
        }
        if create or operations or any(fitting.values()):
            wanted = " or ".join(options.renamed.get(each, stem + each.strip("_")) for each in missing)
            raise lacking(model, options, f"there is no C function {wanted}", own, fitting)
    if missing or not (create or is_static):
        raise RefineError(
            f"there is no C function {stem}create, {stem}new or {stem}init. {listing(own)}Name the prefix "
            "that the functions share, as in heap.c:heap, or the function that makes the object."
        )
    ending = {FREE: end} if end and not (is_static and present[end].parameters) else {}
    return {"": create or next(iter(operations.values()))} | ending | operations


def _prefix(name: str, present: Collection[str], words: Sequence[str]) -> tuple[str, bool]:
    """The prefix of the object's functions, and whether the target's name may be that of the constructor.

    If no function has the name as its prefix, they need none. `words` are what may follow it with no gap.
    """
    if name not in present:
        prefixed = re.compile(rf"{name.removesuffix('_')}([_A-Z]|({'|'.join(words)})$)")
        return name if any(map(prefixed.match, present)) else "", False
    if last := next((word for word in _CREATE if re.search(f"(^|_){word}$|.{word.title()}$", name)), ""):
        return name[: -len(last)], True
    if any(each.startswith(f"{name}_") for each in present):
        return name, False
    # As for pool_create_with_memory: the longest prefix that several other functions share.
    starts = [name[: each.start()] for each in re.finditer(r"(?<=_).|(?<=[a-z])[A-Z]", name)]
    sharing = {start: sum(each.startswith(start) for each in present) for start in starts}
    return next((each for each in reversed(starts) if 2 * sharing[each] > max(sharing.values())), ""), True


def _operation(prefix: str, operation: str, options: Options, present: Collection[str]) -> str:
    """The function for an operation, or "". A stated name is what follows the prefix, or else all of it."""
    if stated := options.renamed.get(operation):
        return _function_named(prefix, stated, present) or (stated if stated in present else "")
    return _function_named(prefix, operation, present) or _function_named(
        prefix, operation.strip("_"), present
    )


def _shortest(prefix: str, function: str, present: Collection[str]) -> str:
    """How `--operations` best names the function."""
    suffix = function.removeprefix(prefix).removeprefix("_")
    is_enough = suffix.isidentifier() and _function_named(prefix, suffix, present) == function
    return suffix if is_enough else function


def _function_named(prefix: str, word: str, present: Collection[str]) -> str:
    """The function named by prefix and word, like heap_pop_min, heapPopMin or Heap_PopMin, or ""."""
    stem, camel = prefix.removesuffix("_"), word.title().replace("_", "")
    if not stem:
        return word if word in present else ""
    names = [f"{stem}_{word}", stem + camel, f"{stem}_{camel}", f"{stem}_{camel[:1].lower()}{camel[1:]}"]
    return next((each for each in (*names, stem + word) if each in present), "")
