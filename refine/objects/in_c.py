"""Making an object in C, and calling the functions that act on it."""

import contextlib
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..c.building.locating import FREE
from ..c.calling import callbacks, shim
from ..c.calling.convention import CCall
from ..c.calling.function import CFunction
from ..c.calling.items import Items, arrays_kept, watch_frees
from ..c.calling.offer import Offer
from ..c.calling.refusals import NeedsShim, decide_roles
from ..c.calling.values import ITEM
from ..c.memory.buffers import address, ffi
from ..errors import RefineError
from ..options import Options
from ..worker.binding import Binding, Unclear
from ..worker.request import Request
from .items_in_c import item_rules
from .lifetime_in_c import Lifetime, frees_object
from .model import Method, Model
from .order_in_c import caveats_on_names, other_orders, placed_by_order, reordered
from .pasting.as_c import CWriter, entries_of
from .running import Invoke, ObjectUnderTest
from .script import Script, Step

_SET_UP = ("init", "initialize", "initialise", "setup")
_CREATE = ("create", "new", "make", "alloc", "init", "open", "construct", *_SET_UP[1:])
_FREE = ("free", "destroy", "delete", "close", "release", "dispose", "del", "destruct")
_TEAR_DOWN = ("deinit", "uninit", "fini", "finalize", "cleanup", "teardown", "term", "done")
_MOST_LISTED = 20


def c_names(model: Model, name: str, defined: Callable[[], Collection[str]]) -> dict[str, str]:
    """The names of an object's C functions: by operation, "" for create, and `FREE` for free.

    `name` is that of the create function, as in heap_new, or just the prefix that all the functions share.
    """
    present = defined()
    last = next((word for word in _CREATE if re.search(f"(^|_){word}$|.{word.title()}$", name)), "")
    creates = name in present and bool(last)
    prefix = name[: -len(last)] if creates else name

    def first_of(words: Sequence[str]) -> str:
        return next(filter(None, (_function_named(prefix, word, present) for word in words)), "")

    def unused(words: Sequence[str]) -> list[str]:
        return [word for word in words if word not in model.methods]

    found = {"": name if creates else first_of(unused(_CREATE))}
    stem = prefix.removesuffix("_") + "_" if prefix else ""
    if not found[""]:
        raise RefineError(
            f"there is no C function {stem}create, {stem}new or {stem}init. {_listing(present, prefix)}"
            "Name the prefix that the functions share, as in heap.c:heap, or write short ones that call them."
        )
    is_set_up = found[""].lower().endswith(_SET_UP)
    if end := first_of(unused((*_TEAR_DOWN, "destroy", *_FREE) if is_set_up else (*_FREE, *_TEAR_DOWN))):
        found[FREE] = end
    operations = {each: first_of([each]) for each in model.methods}
    if missing := [each for each, function in operations.items() if not function]:
        others = [each for each in operations if each not in missing]
        shows_results = any(model.methods[each].observed for each in others)
        raise Unclear(
            f"there is no C function {' or '.join(stem + each for each in missing)}. "
            f"{_listing(present, prefix)}Write a short one of each missing name; see Objects in docs/c.md.",
            [Options(operations=",".join(others))] if shows_results else [],
        )
    return found | operations


def _listing(present: Collection[str], prefix: str) -> str:
    """A sentence that names the code's functions, or "" if it has none. Those with the prefix come first."""
    names = sorted(each for each in present if each.startswith(prefix)) or sorted(present)
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"The code has {', '.join(names[:_MOST_LISTED])}{more}. " if names else ""


def _function_named(prefix: str, word: str, present: Collection[str]) -> str:
    """The function named by prefix and word, like heap_pop_min, heapPopMin or Heap_PopMin, or ""."""
    stem, camel = prefix.removesuffix("_"), word.title().replace("_", "")
    if not stem:
        return word if word in present else ""
    names = [f"{stem}_{word}", stem + camel, f"{stem}_{camel}", f"{stem}_{camel[0].lower()}{camel[1:]}"]
    return next((each for each in (*names, stem + word) if each in present), "")


def subject_in_c(
    model: Model, sequences: Mapping[str, tuple[str, ...]], function: CFunction, request: Request
) -> ObjectUnderTest:
    """Bind the C functions of an object to the spec's operations. `function` is the create function."""
    offers = {
        name: _offer(model, method, sequences[name], function) for name, method in model.methods.items()
    }
    lifetime, conventions = _bound(function, offers, request)
    is_stated = request.options.not_found not in (None, -1, "-1")
    if is_stated and all(each.not_found is None for each in conventions.values()):
        raise RefineError(
            "--not-found does not apply: no operation returns a number that may stand for None. Leave it out."
        )
    function.shifts = any(each.takes_bytes for each in conventions.values())
    has_items = any(each.items for each in conventions.values())
    is_sized = "item_size" in lifetime.roles or any(
        "item_size" in each.roles for each in conventions.values()
    )
    by_address = {name for name, each in conventions.items() if lifetime.takes_address(each.types["subject"])}
    rules = item_rules(model, lifetime.start, conventions)
    passing_on_items = {
        name for name, each in conventions.items() if offers[name].passed_on and _gives_item(each)
    }
    arrays = {
        name: [*map(conventions[name].roles.index, each.arrays)]
        for name, each in offers.items()
        if each.arrays
    }
    if has_items or arrays:
        watch_frees(function.library)

    def items_for(script: Script, shared_values: list[Any] | None) -> Items:
        shared = []
        for step in script.steps:
            separate = rules.separate(step, shared_values)
            shared += [each for at, each in enumerate(step.arguments) if at not in separate]
        return Items(function.library, shared, sum(len(step.arguments) for step in script.steps), is_sized)

    @contextlib.contextmanager
    def opened(script: Script) -> Iterator[Invoke]:
        arguments = [each for step in script.steps for each in step.arguments]
        shared_values = rules.shared_values(script.steps)
        with function.memory() as memory, contextlib.ExitStack() as ending:
            if arrays:
                ending.enter_context(arrays_kept(function.library, arrays))
            items = ending.enter_context(items_for(script, shared_values)) if has_items else None
            cell = lifetime.begin(entries_of(len(script.steps), arguments), memory)
            ending.callback(lifetime.end, cell)

            def invoke(operation: str, given: list[Any]) -> tuple[Any, Any]:
                subject = cell if operation in by_address else cell[0]
                if items:
                    items.begin_call()
                    given = list(given)
                    for at in rules.separate(Step(operation, tuple(given)), shared_values):
                        given[at] = items.separate(given[at])
                    for at in rules.looked_up[operation]:
                        given[at] = items.stored(given[at])
                result = conventions[operation].call([subject, *given], memory, items)
                if items:
                    for at in rules.looked_up[operation]:
                        items.may_be_kept(given[at])
                if items and operation in passing_on_items:
                    return items.as_given_back(result), result
                if isinstance(result, ffi.CData):  # The spec sees a pointer as its address.
                    return result, address(result) or None
                return result, result

            yield invoke

    first, *last = lifetime.readings
    readings = [
        each.reading + placed_by_order(function.others[name], offers[name], each.roles)
        for name, each in conventions.items()
    ]
    text = "\n".join([first, *readings, *last])
    if any(rules.compared.values()):
        text += "\nequal keys have different addresses"
    integers = tuple(
        (operation, at, (kind if kind.integer else ITEM).integers)
        for operation, method in model.methods.items()
        for at, name in enumerate(method.parameters)
        if (kind := conventions[operation].types[name]).integer or name in conventions[operation].items
    )
    shapes = {operation: each.shape for operation, each in conventions.items()}
    writer = CWriter(lifetime.start, lifetime.finish, shapes, frozenset(by_address), rules)
    roles = {name: each.roles for name, each in conventions.items()}
    caveats = [caveats_on_names(function.others[name], offers[name], roles[name]) for name in offers]
    binding = Binding(
        text,
        replace(request.limits, integers=integers),
        writer=writer,
        notes=lifetime.notes,
        readings=other_orders(function, offers, roles),
        caveats=tuple(said for each in caveats for said in each),
    )
    return ObjectUnderTest(opened, binding)


def _gives_item(convention: CCall) -> bool:
    out = convention.types.get("out")
    return convention.result.place == "item" or (out is not None and out.target is not None)


def _offer(model: Model, method: Method, sequences: tuple[str, ...], function: CFunction) -> Offer:
    """What the spec can pass to an operation's C function, and what it wants back."""
    made = [at for at, maker in method.earlier.items() if function.others[maker].returns.pointer]
    handles = ("subject", *(method.parameters[at] for at in made))
    return Offer(
        ("subject", *method.parameters),
        method.returns,
        tuple(each for each in sequences if each not in handles),
        handles,
        typed=method.returns is not Any or not method.observed,
        observed=method.observed,
        passed_on=any(method.name in each.earlier.values() for each in model.methods.values()),
    )


def _bound(
    create: CFunction, offers: Mapping[str, Offer], request: Request
) -> tuple[Lifetime, dict[str, CCall]]:
    """Decide how to call each of the object's functions. A refusal suggests a shim for the whole object."""
    functions, options = create.others, request.options
    refusals: dict[str, NeedsShim] = {}
    roles, conventions = {}, {}
    end = functions[FREE] if FREE in functions and frees_object(functions[FREE]) else None
    for name, offer in offers.items():
        try:
            roles[name] = decide_roles(functions[name], offer, None, takes_args=False)
        except NeedsShim as refusal:
            refusals[name] = refusal
    roles |= {name: reordered(roles[name], order) for name, order in request.orders}
    has_items = any(
        each.type.untyped and role in offers[name].numbers
        for name in roles
        for each, role in zip(functions[name].parameters, roles[name], strict=True)
    )
    try:
        lifetime = Lifetime(create, end, options.args, has_items)
        _require_items_for_callbacks(create, lifetime.roles, has_items, offers)
    except NeedsShim as refusal:
        refusals = {"": refusal} | refusals
    is_sized = "" not in refusals and "item_size" in lifetime.roles
    for name in roles:
        try:
            conventions[name] = CCall(
                functions[name], offers[name], roles[name], options.not_found, has_items, is_sized
            )
        except NeedsShim as refusal:
            refusals[name] = refusal
    if not refusals:
        return lifetime, conventions
    operations = {name: (functions[name], offer) for name, offer in offers.items()}
    prefix = create.name.rpartition("_")[0] or "object"
    code = shim.for_object(prefix, create, end, operations, list(refusals))
    raise shim.advice(next(iter(refusals.values())), create, code, request.spec_argument)


def _require_items_for_callbacks(
    create: CFunction, roles: list[str], has_items: bool, offers: Mapping[str, Offer]
) -> None:
    """Refuse a callback or an item size unless the `void *` items are sure to be integers, as ours assume."""
    has_arrays = any(offer.arrays for offer in offers.values())
    for each, role in zip(create.parameters, roles, strict=True):
        reads_items = role in callbacks.READING_ITEMS and callbacks.item_type(role, each.type).untyped
        if (reads_items and (has_arrays or not has_items)) or (role == "item_size" and has_arrays):
            raise NeedsShim(create, f"it is not clear what type of item {create.describe(each)} is for")
