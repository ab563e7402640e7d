"""Which of a script's `void *` items share an address, and which the object is given to keep."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...c.calling import callbacks
from ...c.calling.convention import CCall
from ...c.calling.shape import CallShape
from ..model import Model
from ..script import Earlier, Offered, Step


@dataclass(frozen=True)
class ItemRules:
    """How an object's operations take items. Each member has, by operation, positions among the arguments."""

    known: Mapping[str, frozenset[int]]
    """The items that the state offers, or that are earlier results. Each is the pointer that was stored."""
    looked_up: Mapping[str, frozenset[int]]
    """The `known` items of operations that take nothing else. The object is not given these once more."""
    compared: Mapping[str, frozenset[int]]
    """The items that the code has to compare by value, and so may have addresses of their own."""

    def shared_values(self, steps: Iterable[Step]) -> list[Any] | None:
        """The values that keep one address throughout these steps, since some step names the stored item.

        None stands for all values, and is given if one shows only as the steps run.
        """
        values = [arguments[at] for operation, arguments in steps for at in self.known[operation]]
        return None if any(type(each) in (Offered, Earlier) for each in values) else values

    def separate(self, step: Step, shared_values: list[Any] | None) -> list[int]:
        """The positions of the step's items that get an address which no equal item has."""
        if shared_values is None:
            return []
        return [at for at in sorted(self.compared[step.operation]) if step.arguments[at] not in shared_values]


def item_rules(model: Model, create: CallShape, conventions: Mapping[str, CCall]) -> ItemRules:
    """The rules for an object's functions.

    Items are compared by value if the code is given a way to do so. Even then, an argument that comes after a
    key and that another operation takes too, as in push(key, item) and remove(item), may be found by address.
    """
    methods = model.methods.values()
    uses = Counter(name for method in methods for name in method.parameters)
    by_address = {name for method in methods for name in method.parameters[1:] if uses[name] > 1}
    known, looked_up, compared = {}, {}, {}
    for method in methods:
        name, parameters, convention = method.name, method.parameters, conventions[method.name]
        items = frozenset(at for at, each in enumerate(parameters) if each in convention.items)
        not_drawn = {*method.offers, *method.earlier}
        known[name] = items & not_drawn
        looked_up[name] = known[name] if len(not_drawn) == len(parameters) else frozenset()
        can_compare = callbacks.can_compare_items(create.types | convention.types)
        compared[name] = frozenset(
            at for at in items - not_drawn if can_compare and parameters[at] not in by_address
        )
    return ItemRules(known, looked_up, compared)
