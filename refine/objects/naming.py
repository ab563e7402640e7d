"""The error for operations that the code lacks, with the values of `--operations` that may mend that."""

import difflib
import itertools
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence

from ..options import Options
from ..worker.binding import Unclear
from .model import Model

_MOST_LISTED = 40
_MOST_CANDIDATES = 8
_MOST_GUESSES = 60
_UNKNOWN = "NAME"


def lacking(
    model: Model, options: Options, cause: str, present: Sequence[str], fitting: Mapping[str, Collection[str]]
) -> Unclear:
    """The one error for all the missing operations.

    `present` names what the code has. `fitting` has, for each missing operation, the names that no other
    operation uses, and whose signatures suit it.
    """
    candidates = {
        each: _likeliest_first(options.renamed.get(each, each), names)
        for each, names in fitting.items()
        if names
    }
    unmatched = [each for each in fitting if each not in candidates]
    kept = [each for each in model.methods if each not in unmatched]
    guesses = list(itertools.islice(_assignments(candidates), _MOST_GUESSES)) if candidates else []
    if 0 < len(guesses) < _MOST_GUESSES:  # A name that another operation cannot do without is ruled out.
        candidates = {each: list(dict.fromkeys(guess[each] for guess in guesses)) for each in candidates}
    filled = {each: names[0] if len(names) == 1 else _UNKNOWN for each, names in candidates.items()}
    form = f"Say which is which, as in --operations {shlex.quote(options.operations_with(kept, filled, {}))}"
    lines = [f"{cause}. {listing(present)}"]
    if unmatched:
        lines[0] += f"No signature fits {' or '.join(unmatched)}. Write what is missing, or leave it out."
    # These lines also follow names that pass: the name that is meant may be one that fails.
    if several := {each: names for each, names in candidates.items() if len(names) > 1}:
        lines.append("Several signatures fit. Give the name that is meant, since a faulty one does not pass:")
        lines += [f"  {each}: may be {', '.join(names)}" for each, names in several.items()]
    found = [each for each in model.methods if each not in fitting]
    shows_results = any(model.methods[each].observed for each in found)
    return Unclear(
        "\n".join(map(str.rstrip, lines)),
        [Options(operations=options.operations_with(found, {}, {}))] if shows_results else [],
        renamings=[Options(operations=options.operations_with(kept, guess, {})) for guess in guesses],
        form=form if candidates else "",
    )


def listing(names: Sequence[str]) -> str:
    """A sentence that names what the code has, or "" if it has nothing."""
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"The code has {', '.join(names[:_MOST_LISTED])}{more}. " if names else ""


def _likeliest_first(wanted: str, names: Collection[str]) -> list[str]:
    """The names that are most like the wanted one, and the shortest among those that are not like it."""

    def distance(name: str) -> tuple[float, int]:
        likeness = difflib.SequenceMatcher(None, wanted.strip("_"), name.lower()).ratio()
        return -likeness if likeness > 0.5 else 0, len(name.strip("_"))

    return sorted(sorted(names), key=distance)[:_MOST_CANDIDATES]


def _assignments(candidates: Mapping[str, Sequence[str]]) -> Iterator[dict[str, str]]:
    """The ways to give each operation a name of its own. Those with the earliest candidates come first."""
    places = itertools.product(*(range(len(names)) for names in candidates.values()))
    for chosen in sorted(itertools.islice(places, 10_000), key=sum):
        names = {each: candidates[each][at] for each, at in zip(candidates, chosen, strict=True)}
        if len({*names.values()}) == len(names):
            yield names
