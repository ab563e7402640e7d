"""Variables with finite ranges, terms over them, and the cases that meet an assertion."""

import ast
import builtins
import contextlib
import copy
import functools
import inspect
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from random import Random
from typing import Any

from .. import program
from ..errors import SpecError, blame_spec
from ..program.source import signature_of
from ..values.identity import identical
from ..values.showing import describe
from ..values.tables import TypedSet, TypedTable
from .terms import WITHIN, Assertion, conjuncts, free, joined, refuse_non_conditions, shown, tree

MOST_CASES = 3_000_000
_LONGEST_RANGE = MOST_CASES // 10

Row = tuple[Any, ...]
"""One case: a value for each of some variables."""


def _surely(condition: Callable[..., object], *values: Any) -> bool:
    """Whether the condition holds of the values. One that raises does not."""
    try:
        return bool(condition(*values))
    except Exception:
        return False


def _steady(evaluate: Callable[[], Any], shared: bool) -> bool:
    """Whether an expression gives the same value each time. If `shared`, the value must be hashable too."""
    first, second = evaluate(), evaluate()
    if isinstance(first, program.Program):
        return type(first) is type(second)
    return identical(first, second) and (not shared or _surely(lambda: hash(first) == hash(second)))


class Ranges:
    """A scope's variables with their ranges, and the other names that its terms may use."""

    def __init__(self, names: Mapping[str, Any], ranges: Mapping[str, Any]) -> None:
        self.names: dict[str, Any] = {name: getattr(program, name) for name in program.__all__}
        self.names |= {"partial": functools.partial, **names, "_surely": _surely, "_steady": _steady}
        self._given = names  # If these are a module's globals, more may be defined later.
        self.needs: dict[str, tuple[str, ...]] = {}
        """For each variable, the earlier ones on which its range depends."""
        self._compiled: dict[str, Callable[..., Any]] = {}
        self._rows: dict[tuple[tuple[str, ...], Assertion, bool], list[Row]] = {}
        for variable, values in {**ranges, "s": ranges.get("s", [None])}.items():
            needs = tuple(signature_of(values).parameters) if callable(values) else ()
            if variable == "r" or "s" in needs or not set(needs) <= set(self.needs):
                raise SpecError(
                    f"the variable {variable} does not fit. `r` stands for a result, and a range may depend "
                    "only on variables before it, and not on the state `s`."
                )
            self.needs[variable] = needs
            self._define(variable, values if callable(values) else functools.partial(iter, values))

    def _define(self, variable: str, values: Callable[..., Iterable[Any]]) -> None:
        """Add the names `range_x` and `within_x` for the variable x."""
        known: TypedTable[Row, list[TypedSet[Any]]] = TypedTable()
        by_ids: dict[
            tuple[int, ...], tuple[TypedSet[Any], Row]
        ] = {}  # A quicker key. Each row is kept alive.

        def listed(*given: Any) -> TypedSet[Any]:
            ids = tuple(map(id, given))
            if ids in by_ids:
                return by_ids[ids][0]
            entry = known.setdefault(given, [])
            if not entry:
                entry.append(_listed(variable, values, given))
                by_ids[ids] = entry[0], given
            return entry[0]

        self.names[f"range_{variable}"] = listed
        self.names[WITHIN + variable] = lambda value, *given: _surely(listed(*given).__contains__, value)

    def adopt(self, name: str, value: Any) -> bool:
        """Let the name stand for the value in terms. False if it already stands for something else."""
        if name in self.needs or name == "r":
            return False
        if name not in self.names and hasattr(builtins, name):
            return getattr(builtins, name) is value
        return self.names.setdefault(name, self._given.get(name, value)) is value

    def range_of(self, variable: str) -> str:
        """The term for a variable's range, such as "range_j(i)"."""
        return f"range_{variable}({', '.join(self.needs[variable])})"

    def within(self, variable: str, value: str) -> str:
        """The term which says that a value is in a variable's range, such as "within_j(r, i)"."""
        return f"{WITHIN}{variable}({', '.join([value, *self.needs[variable]])})"

    def assertion(self, given: str | Assertion, result: bool = False) -> Assertion:
        """Parse an assertion, and check its names. With `result`, it may mention `r`.

        A predicate's keyword-only parameters are filled with the variables of the same names.
        """
        self.names.update({name: value for name, value in self._given.items() if name not in self.names})
        if isinstance(given, str):
            node = copy.deepcopy(tree(given or "True"))
            for call in ast.walk(node):
                if isinstance(call, ast.Call) and inspect.isfunction(callee := self.meaning(call.func)):
                    parameters = signature_of(callee).parameters.values()
                    wanted = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
                    absent = [name for name in wanted if name not in [each.arg for each in call.keywords]]
                    call.keywords += [
                        ast.keyword(name, ast.Name(name)) for name in absent if name in self.needs
                    ]
            refuse_non_conditions(node)
            given = conjuncts(ast.unparse(node))
        self.require_known(given, {"r"} if result else set())
        return given

    def require_known(self, terms: Iterable[str], also: set[str]) -> None:
        for term in terms:
            for name in sorted(free(term) - {*self.needs, *also, *self.names}):
                if not hasattr(builtins, name):
                    raise SpecError(f"{name} is not known in {shown(term)}. Give it a range in the scope.")

    def meaning(self, node: ast.expr) -> Any:
        """What a plain name stands for, unless it is a variable."""
        return self.names.get(node.id) if isinstance(node, ast.Name) and node.id not in self.needs else None

    def variables(self, *terms: str) -> tuple[str, ...]:
        """The variables that the terms mention, and those that their ranges need, in the scope's order."""
        used = set(free(*terms))
        for variable in reversed(self.needs):
            if variable in used:
                used.update(self.needs[variable])
        return tuple(each for each in self.needs if each in used)

    def compiled(self, term: str, variables: Iterable[str]) -> Callable[..., Any]:
        """The term as a function of these variables."""
        source = f"lambda {', '.join(variables)}: ({term})"
        if source not in self._compiled:
            self._compiled[source] = eval(source, self.names)
        return self._compiled[source]

    def cases(self, variables: tuple[str, ...], pre: Assertion, strict: bool) -> list[Row]:
        """The cases that meet `pre`. A conjunct that raises is false, or if `strict` is a mistake."""
        if (variables, pre, strict) not in self._rows:
            self._rows[variables, pre, strict] = self._extended(variables, pre, strict)
        return self._rows[variables, pre, strict]

    def all_values(self, variable: str) -> Iterator[Any]:
        """The values that the variable has in any case. Some may come more than once.

        A range that cannot be listed for some values of the earlier variables adds none there.
        """

        def listed(name: str, case: dict[str, Any]) -> Any:
            with contextlib.suppress(SpecError):
                return self.names[f"range_{name}"](*(case[each] for each in self.needs[name]))
            return ()

        def cases(names: Sequence[str], case: dict[str, Any]) -> Iterator[dict[str, Any]]:
            if not names:
                yield case
            for value in listed(names[0], case) if names else ():
                yield from cases(names[1:], case | {names[0]: value})

        earlier = itertools.islice(cases(self.variables(variable)[:-1], {}), MOST_CASES)
        return itertools.chain.from_iterable(dict.fromkeys(listed(variable, each) for each in earlier))

    def sample(
        self, known: tuple[str, ...], rows: list[Row], wanted: tuple[str, ...], size: int
    ) -> list[Row]:
        """A seeded choice of the known variables' cases, with any values for the other wanted ones."""
        random, sample = Random(0), []
        chosen = random.sample(rows, min(size, len(rows)))
        for row in chosen if known == wanted else itertools.islice(itertools.cycle(chosen), size):
            values = dict(zip(known, row, strict=True))
            for variable in (each for each in wanted if each not in known):
                listed = self.names[f"range_{variable}"](*(values[each] for each in self.needs[variable]))
                values[variable] = random.choice(list(listed))
            sample.append(tuple(values[each] for each in wanted))
        return sample

    def _extended(self, variables: tuple[str, ...], pre: Assertion, strict: bool) -> list[Row]:
        """Compute `cases` by extending the cases of all but the last variable, which are cached.

        So each conjunct is tried as soon as its variables have values.
        """
        rows: Iterable[Row] = [()]
        tests = pre
        if variables:
            *earlier, last = variables
            tests = frozenset(each for each in pre if last in free(each))
            shorter = self.cases(tuple(earlier), pre - tests, strict)
            listed = self.compiled(self.range_of(last), earlier)
            if sum(len(listed(*row)) for row in shorter) > MOST_CASES:
                raise SpecError(
                    f"{', '.join(variables)} have over {MOST_CASES:,} cases. Narrow their ranges."
                )
            rows = ((*row, value) for row in shorter for value in listed(*row))
        ordered = sorted(tests, key=lambda each: (len(each), each))
        meets = self.compiled(" and ".join(f"({each})" for each in ordered) or "True", variables)
        met = []
        for row in rows:
            try:
                if meets(*row):
                    met.append(row)
            except Exception as error:
                denials = (self.compiled(f"not ({each})", variables) for each in ordered)
                if strict and not any(_surely(denial, *row) for denial in denials):
                    raise SpecError(
                        f"{blame_spec(error, shown(joined(tests)))}\nThis was in a precondition, with "
                        f"{described(variables, row)}. Add a conjunct that rules the case out."
                    ) from error
        return met


def _listed(variable: str, values: Callable[..., Iterable[Any]], given: Row) -> TypedSet[Any]:
    try:
        found = TypedSet(itertools.islice(values(*given), _LONGEST_RANGE + 1))
    except Exception as error:
        raise blame_spec(error, values) from error
    # With an empty range, whatever mentions the variable would say nothing about the others.
    if not 0 < len(found) <= _LONGEST_RANGE:
        raise SpecError(
            f"the range of {variable}{describe(given) if given else ''} must have from 1 to "
            f"{_LONGEST_RANGE:,} values. To rule cases out, use a precondition."
        )
    return found


def described(variables: Iterable[str], row: Row) -> str:
    """A case as text, such as "i = 1, s = 0". A state of None is left out."""
    pairs = zip(variables, row, strict=True)
    return ", ".join(
        f"{name} = {describe(value)}" for name, value in pairs if name != "s" or value is not None
    )
