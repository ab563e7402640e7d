"""A spec as `--where`, `--operations`, `--threads` and `--tolerance` change it."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from types import CodeType
from typing import Any

from ..errors import RefineError, SpecError
from ..inputs.fates import Fate
from ..options import Options
from ..program.source import required_names
from ..specs.spec import Spec
from ..values.showing import describe

Where = str | Callable[..., object]
"""An expression in the names of a spec's arguments, or a function of those arguments."""


class Narrowed(Spec):
    """A copy of a spec with fewer inputs, a tolerance, or scenarios for threads in the place of scripts."""

    def __init__(self, whole: Spec, options: Options) -> None:
        where = options.where
        vars(self).update(vars(whole))
        self._where = where
        self._code = _compiled(where) if isinstance(where, str) else None
        self.left_out: list[str] = [*whole.left_out]
        """Sentences for the report of a pass."""
        if where is not None:
            self.left_out.append(f"only inputs where {_text(where)}")
        if options.tolerance and (tolerant := self._judge.with_tolerance(options.tolerance)):
            self._judge = tolerant
            self.left_out.append(f"floats could differ by a relative {options.tolerance:g}")
        if self.domain.operations:
            self._narrow_object(options)

    @property
    def has_contract(self) -> bool:
        return self._where is not None or super().has_contract

    def contract(self, input: Any) -> Fate | None:
        """As for any spec, or `EXCLUDED`. `--where` need hold only for inputs within the contract.

        A reference runs to find its contract, and may crash or hang, so it gets no input that is excluded.
        """
        if self.reference and self._is_known_to_be_excluded(input):
            return Fate.EXCLUDED
        reason = super().contract(input)
        if reason or self._where is None:
            return reason
        with self._timed(input):
            return None if self._wants(input, self._where) else Fate.EXCLUDED

    def is_wanted(self, input: Any) -> bool:
        return super().is_wanted(input) and not self._is_known_to_be_excluded(input)

    def _is_known_to_be_excluded(self, input: Any) -> bool:
        with contextlib.suppress(RefineError), self._timed(input):
            return self._where is not None and not self._wants(input, self._where)
        return False

    def _wants(self, input: Any, where: Where) -> bool:
        named = self.domain.named(input)
        try:
            if callable(where):
                by_name = set(required_names(where)) <= named.keys()
                return bool(where(*map(named.get, required_names(where)) if by_name else named.values()))
            assert self._code is not None
            return bool(eval(self._code, dict(named)))
        except SpecError:
            raise
        except Exception as error:
            raise RefineError(
                f"--where {_text(where)} raised {type(error).__name__}: {error}, on the input "
                f"{describe(input, 200)}. Write it with {' and '.join(named)}, "
                "so that it is true or false for every input."
            ) from None

    def _narrow_object(self, options: Options) -> None:
        """Apply `--operations` and `--threads`, and let the domain have the judge's own model."""
        from ..objects.domain import Scripts
        from ..objects.judge import ByOperations
        from ..threads.judge import ByOrders
        from ..threads.scenarios.domain import Scenarios

        judge, operations = self._judge, options.chosen_operations
        if not isinstance(judge, ByOperations):
            return
        if operations or options.tolerance:
            self._judge = judge = judge.only(operations) if operations else judge
            if dropped := [each for each in self.domain.operations if each not in judge.model.methods]:
                kept = ", ".join(judge.model.methods)
                self.left_out.append(f"only the operations {kept} were checked, and not {', '.join(dropped)}")
            self.domain = Scripts(judge.model, judge.strategies, self.module)
        if options.threads:
            model = replace(judge.model, may_wait=True)
            self.domain = Scenarios(Scripts(model, judge.strategies, self.module), options.threads)
            self._judge = ByOrders(model)


def _compiled(expression: str) -> CodeType:
    try:
        return compile(expression.strip(), "<where>", "eval")
    except (SyntaxError, ValueError) as error:
        raise RefineError(
            f"cannot read --where {expression}: {getattr(error, 'msg', error)}. "
            "Write one Python expression, as in --where 'len(pattern) > 0'."
        ) from None


def _text(where: Where) -> str:
    return where if isinstance(where, str) else f"{getattr(where, '__name__', 'the function')} holds"


def narrowed(spec: Spec, options: Options) -> Spec:
    """The spec as the options ask for it."""
    if options.where is None and not (options.chosen_operations or options.threads or options.tolerance):
        return spec
    return Narrowed(spec, options)
