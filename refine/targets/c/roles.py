"""What each parameter of a C function receives: an argument, `NAME_length`, `out` or `out_length`."""

import re
from collections.abc import Sequence

from .prototype import Parameter

_LENGTH = re.compile(r"[nm][ab\d]?|n_\w+|num\w*|len\w*|\w*(len|length|size|count)_?\d?", re.IGNORECASE)


def guess(
    parameters: Sequence[Parameter], names: Sequence[str], handles: Sequence[str], arrays: Sequence[str]
) -> list[str]:
    """By name, and then in order. A parameter whose role is in doubt gets none."""
    role_of = {each: each.name for each in parameters if each.name in names}

    def deal(candidates: list[Parameter], roles: Sequence[str]) -> None:
        free = [each for each in candidates if each not in role_of]
        role_of.update(zip(free, [each for each in roles if each not in role_of.values()], strict=False))

    pointers = [each for each in parameters if each.type.pointer]
    deal(pointers, [*(name for name in names if name in (*handles, *arrays)), "out"])
    plain = [name for name in names if name not in (*handles, *arrays, *role_of.values())]
    numbers = [each for each in parameters if not each.type.pointer and each not in role_of]
    given = [each for each in pointers if role_of.get(each) in arrays]
    spare = len(numbers) - len(plain)
    if spare >= len(given) or (spare == 1 and all(each.type.size > 1 for each in given)):
        measured = [*given, *(each for each in pointers if role_of.get(each) == "out")][:spare]
        integers = [each for each in numbers if each.type.integer]
        # The lengths are all the integers, or those so named, or those that stand beside an array.
        named = [each for each in integers if _LENGTH.fullmatch(each.name)]
        places = {parameters.index(each) + side for each in measured for side in (-1, 1)}
        beside = [each for each in integers if parameters.index(each) in places]
        lengths = next((each for each in (integers, named, beside) if len(each) == len(measured)), [])
        roles = [f"{role_of[each]}_length" for each in measured]
        for each in lengths:
            said = [role for role in roles if role.removesuffix("_length") in each.name.split("_")]
            deal([each], said[:1])
        deal(lengths, roles)
    deal(numbers, plain)
    return [role_of.get(each, "") for each in parameters]
