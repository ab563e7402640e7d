"""Deciding the roles of a call, or else saying which parameter is in the way and what to do about it."""

from collections.abc import Sequence

from ...errors import RefineError
from ...options import Options, split_args
from ...worker.binding import Unclear
from ..prototypes.prototype import Parameter
from . import roles as guessing
from .function import CFunction
from .offer import Offer
from .roles import GENERIC, LENGTH, fits, is_constant, is_measured


class NeedsShim(RefineError):
    """No option would let us call the function. The code that catches this adds a shim to the message."""

    def __init__(self, function: CFunction, cause: str) -> None:
        super().__init__(f"cannot call {function.declaration} for this spec: {cause}.")


def decide_roles(function: CFunction, offer: Offer, args: str | None, takes_args: bool = True) -> list[str]:
    """The final role of each parameter, such as ["text", "pattern", "null"]: from `args`, or else guessed.

    If the guess is incomplete or doubtful, the error has an `--args` to try. If none would fit, or
    `takes_args` is false, it is a NeedsShim.
    """
    for each in function.parameters:
        if not each.type.passable:
            raise NeedsShim(function, f"there is no way to pass {function.describe(each)}")
    if not function.returns.passable:
        raise NeedsShim(
            function, f"there is no way to read the {function.returns.declaring()} that it returns"
        )
    if args is not None:
        return _stated(function, offer, args)
    guess = guessing.guess(function.parameters, offer)
    obstacle = _misfit(function, offer, guess.roles) or guess.doubt
    if not obstacle and {*offer.needed} <= {*guess.roles}:
        return guess.roles
    advice = _completed(function.parameters, offer, guess.roles)
    lacking = [role for role in offer.needed if role not in guess.roles]
    causes = []
    if obstacle:
        causes.append(f"it is not clear what {function.describe(obstacle)} receives")
    if lacking:
        causes.append(f"no parameter takes {' or '.join(lacking)}")
    if lacking or _misfit(function, offer, advice) or not takes_args:
        raise NeedsShim(function, ", and ".join(causes))
    with_scratch = [
        "scratch" if role == "null" and fits("scratch", each.type, offer, advice) else role
        for each, role in zip(function.parameters, advice, strict=True)
    ]
    guesses = [advice] if with_scratch == advice else [advice, with_scratch]
    raise unclear(function, causes[0], _listed(offer), guesses)


def unclear(function: CFunction, cause: str, choice: str, guesses: Sequence[Sequence[str]]) -> Unclear:
    """The error that asks for `--args`. `choice` lists the roles, and `guesses` are roles to be tried."""
    return Unclear(
        f"cannot tell how to call {function.declaration}: {cause}. Say what each parameter receives with "
        f"the option that docs/c.md describes under `--args`. There are {choice}.",
        [Options(args=",".join(roles)) for roles in guesses],
    )


def _completed(parameters: Sequence[Parameter], offer: Offer, guessed: Sequence[str]) -> list[str]:
    """The guessed roles, with the likeliest role for each parameter that has none."""
    roles = list(guessed)
    for at, each in enumerate(parameters):
        if roles[at]:
            continue
        before = [role for role in roles[:at] if role in offer.arrays and offer.has_lengths]
        unmeasured = [role for role in before if not is_measured(role, roles)]
        is_length = LENGTH.fullmatch(each.name) or (len(each.name) < 3 and roles[at - 1] in unmeasured)
        if fits("less", each.type, offer, roles):
            continue  # The code would call this comparison, so null will not do.
        if unmeasured and each.type.integer and is_length:
            roles[at] = f"{unmeasured[0]}_length"
        elif at and roles[at - 1] in unmeasured and each.type.spelling == parameters[at - 1].type.spelling:
            roles[at] = f"{roles[at - 1]}_end"
        else:
            roles[at] = "null" if each.type.pointer else "0"
    return roles


def split(
    function: CFunction, args: str, needed: Sequence[str], known: Sequence[str], choice: str
) -> list[str]:
    """The entries of `--args`, checked to be one known role for each parameter. An error quotes `choice`."""
    roles = split_args(args)
    named = [role for role in roles if not is_constant(role) and role not in GENERIC]
    if len(roles) != len(function.parameters):
        cause = f"it has {len(roles)} entries for {len(function.parameters)} parameters"
    elif unknown := [role for role in roles if not is_constant(role) and role not in known]:
        cause = f"{unknown[0]!r} is not a role"
    elif repeated := [role for role in named if named.count(role) > 1]:
        cause = f"{repeated[0]} comes twice"
    elif lacking := [role for role in needed if role not in roles]:
        cause = f"it lacks {lacking[0]}"
    else:
        return roles
    raise unfitting(function, args, cause, choice)


def unfitting(function: CFunction, args: str, cause: str, choice: str) -> RefineError:
    """The error for an `--args` that does not fit the function. `choice` lists the roles that there are."""
    return RefineError(
        f"--args {args} does not fit {function.declaration}: {cause}. Say what each parameter receives, "
        f"with commas between. There are {choice}."
    )


def holds(parameter: Parameter, role: str) -> bool:
    """False if the role is a whole number that the parameter cannot hold. An unsigned one may be given -1."""
    type = parameter.type
    if not (role.removeprefix("-").isdecimal() and type.integer):
        return True
    return -(1 << 8 * type.size - 1) <= int(role) < type.integers.stop


def _stated(function: CFunction, offer: Offer, args: str) -> list[str]:
    roles = split(function, args, offer.needed, _known(offer), _listed(offer))
    if misfit := _misfit(function, offer, roles):
        role = roles[function.parameters.index(misfit)]
        raise unfitting(function, args, f"{function.describe(misfit)} cannot take {role}", _listed(offer))
    return roles


def _misfit(function: CFunction, offer: Offer, roles: Sequence[str]) -> Parameter | None:
    """The first parameter that cannot take its role, if any."""
    for each, role in zip(function.parameters, roles, strict=True):
        if not (fits(role, each.type, offer, roles) and holds(each, role)):
            return each
    return None


def _known(offer: Offer) -> list[str]:
    generic = GENERIC if offer.is_open else ()
    return list(dict.fromkeys([*offer.names, *offer.derived, *offer.optional, *generic]))


def _listed(offer: Offer) -> str:
    return f"{', '.join(_known(offer))}, null, scratch, whole numbers and quoted strings"
