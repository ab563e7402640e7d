"""Making an object in C, and calling the functions that act on it."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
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
from ..options import split_args
from ..worker.binding import Binding
from ..worker.request import Request
from .for_c.items import item_rules
from .for_c.lifetime import Lifetime, frees_object
from .for_c.offers import has_no_handle, offer_for, without_subject
from .for_c.order import caveats_on_names, other_orders, placed_by_order, reordered
from .for_c.statics import Statics, statics_of
from .model import Model
from .pasting.as_c import CWriter, entries_of
from .running import Invoke, ObjectUnderTest
from .script import CONSTRUCTOR, Script, Step


def subject_in_c(
    model: Model, sequences: Mapping[str, tuple[str, ...]], function: CFunction, request: Request
) -> ObjectUnderTest:
    """Bind the C functions of an object to the spec's operations. `function` is the create function."""
    if listed := sequences.get(CONSTRUCTOR):
        raise RefineError(
            f"the constructor of {request.spec_name} takes {listed[0]}, and only numbers can be passed to "
            "one in C. Give the spec a constructor without it."
        )
    prototypes = {key: prototype for key, (_, prototype) in function.library.symbol.functions.items()}
    offers = {
        name: offer_for(model, each, sequences[name], prototypes) for name, each in model.methods.items()
    }
    create = None if any(function.others[name].name == function.name for name in offers) else function
    operations = {name: prototypes[name] for name in offers}
    is_static = has_no_handle(prototypes[""] if create else None, operations, offers, request.options)
    lifetime, conventions = _bound(function, create, is_static, model.constructor, offers, request)
    if not (request.options.threads or request.options.in_process):
        lifetime.require_enough_memory(function.memory)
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
    by_address = {
        name
        for name, each in conventions.items()
        if not is_static and lifetime.takes_address(each.types["subject"])
    }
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
            cell = lifetime.begin(entries_of(len(script.steps), arguments), script.new, memory)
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
    integers = lifetime.integers + tuple(
        (operation, at, (kind if kind.integer else ITEM).integers)
        for operation, method in model.methods.items()
        for at, name in enumerate(method.parameters)
        if (kind := conventions[operation].types[name]).integer or name in conventions[operation].items
    )
    shapes = {operation: each.shape for operation, each in conventions.items()}
    writer = CWriter(lifetime.start, lifetime.finish, shapes, frozenset(by_address), rules, is_static)
    roles = {name: each.roles for name, each in conventions.items()}
    guessed = {name: each for name, each in offers.items() if name not in request.options.operation_args}
    caveats = [caveats_on_names(function.others[name], offers[name], roles[name]) for name in guessed]
    binding = Binding(
        text,
        replace(request.limits, integers=integers),
        writer=writer,
        notes=lifetime.notes,
        readings=other_orders(function, guessed, roles, request.options),
        caveats=tuple(said for each in caveats for said in each),
    )
    return ObjectUnderTest(opened, binding)


def _gives_item(convention: CCall) -> bool:
    out = convention.types.get("out")
    return convention.result.place == "item" or (out is not None and out.target is not None)


def _bound(
    main: CFunction,
    create: CFunction | None,
    is_static: bool,
    new: Sequence[str],
    offers: Mapping[str, Offer],
    request: Request,
) -> tuple[Lifetime, dict[str, CCall]]:
    """Decide how to call each of the object's functions. A refusal suggests a shim for the whole object.

    `is_static` says that the functions take no handle, and `new` names the spec's arguments for `create`.
    """
    functions, options = main.others, request.options
    refusals: dict[str, NeedsShim] = {}
    roles, conventions = {}, {}
    end = functions[FREE] if FREE in functions and frees_object(functions[FREE]) else None
    for name, offer in offers.items():
        try:
            taken = without_subject(offer) if is_static else offer
            roles[name] = _roles(functions[name], taken, options.operation_args.get(name))
        except NeedsShim as refusal:
            refusals[name] = refusal
    has_items = any(
        each.type.untyped and role in offers[name].numbers
        for name in roles
        for each, role in zip(functions[name].parameters, roles[name], strict=True)
    )
    try:
        statics = _statics(main) if is_static else None
        lifetime = Lifetime(create, end, options.args, has_items, new, statics)
        if create:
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
    if not create:
        raise RefineError(f"{next(iter(refusals.values()))} Write a short C function that calls it.")
    operations = {options.renamed.get(name, name): (functions[name], offers[name]) for name in offers}
    prefix = create.name.rpartition("_")[0] or "object"
    code = shim.for_object(
        prefix, create, end, operations, [options.renamed.get(each, each) for each in refusals]
    )
    raise shim.advice(next(iter(refusals.values())), create, code, request.spec_argument)


def _roles(function: CFunction, offer: Offer, args: str | None) -> list[str]:
    """What each parameter receives. `args` has a role for each, or just orders the operation's arguments."""
    order = split_args(args) if args else []
    if args and sorted(order) != sorted(each for each in offer.names if each != "subject"):
        return _stated_roles(function, offer, args)
    roles = reordered(decide_roles(function, offer, None, takes_args=False), order)
    return _stated_roles(function, offer, ",".join(roles)) if order else roles


def _stated_roles(function: CFunction, offer: Offer, args: str) -> list[str]:
    try:
        return decide_roles(function, offer, args)
    except NeedsShim:
        raise
    except RefineError as error:
        raise RefineError(str(error).replace(f"--args {args}", f"({args}) in --operations", 1)) from None


def _statics(function: CFunction) -> Statics:
    """The variables of an object that has no handle."""
    library = function.library
    if library.symbol.options.leaks:
        raise RefineError(
            "--leaks does not apply to functions that take no handle: resetting their variables loses the "
            "memory that those lead to. Leave it out."
        )
    if library.leaks:
        library.leaks.give_up()
    return statics_of(library.symbol.library)


def _require_items_for_callbacks(
    create: CFunction, roles: list[str], has_items: bool, offers: Mapping[str, Offer]
) -> None:
    """Refuse a callback or an item size unless the `void *` items are sure to be integers, as ours assume."""
    has_arrays = any(offer.arrays for offer in offers.values())
    for each, role in zip(create.parameters, roles, strict=True):
        reads_items = role in callbacks.READING_ITEMS and callbacks.item_type(role, each.type).untyped
        if (reads_items and (has_arrays or not has_items)) or (role == "item_size" and has_arrays):
            raise NeedsShim(create, f"it is not clear what type of item {create.describe(each)} is for")
