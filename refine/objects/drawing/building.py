"""Building scripts while running the spec, so that nearly every step meets its precondition."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
from typing import Any

from ...inputs.chance import pick
from ...values.comparing import same
from ...values.identity import fingerprint
from ...values.showing import in_order
from ..model import Method, Model, ModelState, Outcomes
from ..script import Earlier, Offered, Script, Step
from .constructing import ConstructorArguments
from .outlines import PlannedStep
from .pools import Pools, Streams

_SMALL_SCRIPTS = 1500
_AUDITS = 12
"""This many first steps of each operation are also audited for mistakes in the spec."""
_MOST_FAILED_TRIES = 9
_ONE_IN = 20

Pick = Callable[[Sequence[Any]], Any]


class ScriptBuilder:
    """Turns outlines into steps. Where the spec has a choice, it goes on from just one of the outcomes."""

    def __init__(self, model: Model, pools: Pools) -> None:
        self.operations, self.pools, self._model = list(model.methods.values()), pools, model
        self.observers = [each for each in self.operations if each.observed] or self.operations
        self._audits = dict.fromkeys(model.methods, _AUDITS)
        self._strategies = {
            each.name: [pools.strategies.get((each.name, at)) for at in range(len(each.parameters))]
            for each in self.operations
        }
        """By operation, the strategy of each argument, or None if it comes from the state or a result."""
        self._has_preconditions = model.may_wait or any(
            each.guarded or each.earlier for each in self.operations
        )
        self._built = 0
        self._pooled: dict[str, list[Sequence[Any]]] = {}
        self.constructor = ConstructorArguments(model, pools)

    @functools.cached_property
    def fillers(self) -> list[Method]:
        """The operations that can begin a script and keep changing the state, or else all that begin one."""
        random, states = Random(0), {}
        for each in self.operations:
            outline, streams = [PlannedStep([each])] * 8, self.pools.distinct(random, each.name, 8)
            states[each.name] = max(
                len(
                    {
                        state
                        for _, (state, _) in self.steps(new, outline, streams, random.choice, runs_spec=True)
                    }
                )
                for new in self.constructor.simplest[::3]
            )
        openers = [each for each in self.operations if states[each.name]]
        return [each for each in openers if states[each.name] > 1] or openers

    def drains(self, filler: Method) -> list[Method]:
        """The operations that undo a call of the filler on a new object, as a queue's poll undoes its put."""
        new, found = self.constructor.simplest[-1], []
        for each in self.operations:
            outline = [PlannedStep([filler]), PlannedStep([each], 0)]
            states = [
                state for _, (state, _) in self.steps(new, outline, {}, Random(0).choice, runs_spec=True)
            ]
            if len(states) == 2 and states[0] != states[1] == self._model.first(new)[0]:
                found.append(each)
        return found

    def small(self) -> Iterator[list[Script]]:
        """By length, the scripts with at most two values for each argument, until they are too many."""
        scripts = [(Script((), new), self._model.first(new), False) for new in self.constructor.small()]
        raising = [Script((), new) for new in self.constructor.raising()]
        while scripts:
            longer = []
            for (script, model_state, is_open), operation in itertools.product(scripts, self.operations):
                steps = script.steps
                choices = (each[:2] for each in self._choices(operation, steps, model_state))
                for step in (Step(operation.name, each) for each in itertools.product(*choices)):
                    outcomes = self._outcomes(model_state, len(steps), step)
                    if outcomes.found:
                        after = outcomes.found[0][1]
                        opens = is_open or self._offers_a_choice(model_state, after, outcomes)
                        written = self._by_rank(step, model_state) if is_open else step
                        longer.append((script.with_steps((*steps, written)), after, opens))
                if len(longer) > _SMALL_SCRIPTS:
                    return
            scripts = longer
            yield [*raising, *(script for script, _, _ in scripts)]
            raising = []

    def build(
        self, random: Random, outline: Iterable[PlannedStep], streams: Streams, runs_spec: bool = False
    ) -> Script:
        """The script for an outline. A planned step is left out if no try at it meets the precondition."""
        picked = functools.partial(pick, random)
        new = self.constructor.picked(picked)
        return Script(
            (step for step, _ in self.steps(new, outline, streams, picked, runs_spec=runs_spec)), new
        )

    def steps(
        self,
        new: tuple[Any, ...],
        outline: Iterable[PlannedStep],
        streams: Streams,
        pick: Pick,
        tries: int = 3,
        runs_spec: bool = False,
    ) -> Iterator[tuple[Step, ModelState]]:
        """Each step with the model state after it. A retry ignores `reuses` and the streams.

        If every step is possible in every state, the state stays the first one, unless `runs_spec` is given.
        """
        steps, model_state, failures = list[Step](), self._model.first(new), Counter[str]()
        is_open, runs_spec = False, runs_spec or self._needs_states()
        for operations, reuses in outline:
            if not runs_spec and (
                step := self._step(operations[0], reuses, steps, model_state, streams, pick)
            ):
                yield step, model_state
                steps.append(step)
                continue
            for operation, again in itertools.product(operations, range(tries)):
                if failures[operation.name] >= (_MOST_FAILED_TRIES if operation.parameters else 1):
                    continue
                failures[operation.name] += 1
                step = self._step(
                    operation, None if again else reuses, steps, model_state, {} if again else streams, pick
                )
                if step is None:
                    continue
                outcomes = self._outcomes(model_state, len(steps), step)
                if outcomes.outside or (outcomes.answered and not outcomes.found):
                    continue
                written = self._by_rank(step, model_state) if is_open else step
                if not outcomes.found:
                    yield written, model_state  # The spec is too costly here. The check will count that.
                    return
                may_matter = self._has_preconditions and len(outcomes.found) > 1
                _, after = pick(outcomes.found) if may_matter else outcomes.found[0]
                is_open = is_open or self._offers_a_choice(model_state, after, outcomes)
                model_state = after
                yield written, model_state
                steps.append(step)
                failures.clear()
                break

    def _needs_states(self) -> bool:
        """Whether the next script is to be built while running the spec, since some step may be impossible.

        A class may hide a precondition from the reading of its source, so one script in a few looks for that.
        """
        self._built += 1
        is_looked_at = self._built % _ONE_IN == 0 or max(self._audits.values()) > 0
        return is_looked_at or self._has_preconditions

    def _step(
        self,
        operation: Method,
        reuses: int | None,
        steps: Sequence[Step],
        model_state: ModelState,
        streams: Streams,
        pick: Pick,
    ) -> Step | None:
        """A call of the operation after these steps, or None if one of its arguments can have no value."""
        choices = self._choices(operation, steps, model_state)
        if not all(choices):
            return None
        given = {}
        if reuses is not None and steps:
            given = self._reused_arguments(operation, choices, reuses % len(steps), steps)
        arguments = []
        for at, strategy in enumerate(self._strategies[operation.name]):
            if at in given:
                arguments.append(given[at])
            else:
                arguments.append(next(streams[strategy]) if strategy in streams else pick(choices[at]))
        return Step(operation.name, tuple(arguments))

    def _offers_a_choice(self, before: ModelState, after: ModelState, outcomes: Outcomes) -> bool:
        """Whether a step made the state offer a new value, which an implementation may choose otherwise.

        With threads the answer is no, since their calls must have values before any is run.
        """
        if self._model.may_wait or not (outcomes.narrowed or len(outcomes.found) > 1):
            return False
        others = [each for _, each in (outcomes.found[0], outcomes.found[-1])]
        for method in self.operations:
            for at in method.offers:
                ours, old, *theirs = (
                    set(map(fingerprint, method.offered(at, state))) for state, _ in (after, before, *others)
                )
                if (new := ours - old) and (outcomes.narrowed or not all(new <= each for each in theirs)):
                    return True
        return False

    def _by_rank(self, step: Step, model_state: ModelState) -> Step:
        """The step with an `Offered` in the place of each value that it took from the state."""
        method, arguments = self._model.methods[step.operation], list(step.arguments)
        for at in method.offers:
            offered = in_order(method.offered(at, model_state[0]))
            ranks = (rank for rank, each in enumerate(offered) if _are_alike(each, step.arguments[at]))
            arguments[at] = Offered(next(ranks, 0))
        return Step(step.operation, tuple(arguments))

    def _reused_arguments(
        self, operation: Method, choices: Sequence[Sequence[Any]], index: int, steps: Sequence[Step]
    ) -> dict[int, Any]:
        """By position, the arguments that can be taken from the step at that index."""
        name, arguments = steps[index]
        if name == operation.name and name in self._pooled:
            return dict(enumerate(arguments))
        strategies, names = self.pools.strategies, self._model.methods[name].parameters
        unused, given = list(range(len(arguments))), dict[int, Any]()
        for at, parameter in enumerate(operation.parameters):
            if len(unused) > 1:
                unused.sort(key=lambda each: (names[each] != parameter, each))
            if at in operation.earlier:
                if operation.earlier[at] == name:
                    given[at] = Earlier(index)
            elif at in operation.offers:
                wanted = (*(arguments[each] for each in unused), arguments)
                offered = (each for one in wanted for each in choices[at] if _are_alike(each, one))
                given.update((at, each) for each in itertools.islice(offered, 1))
            else:
                strategy = strategies[operation.name, at]
                for each in unused:
                    if strategies.get((name, each)) is strategy or (
                        names[each] == parameter and self.pools.holds(strategy, arguments[each])
                    ):
                        given[at] = arguments[each]
                        unused.remove(each)
                        break
        return given

    def _choices(
        self, operation: Method, steps: Sequence[Step], model_state: ModelState
    ) -> list[Sequence[Any]]:
        """For each parameter, the values that it can take after these steps."""
        if operation.name in self._pooled:
            return self._pooled[operation.name]
        choices: list[Sequence[Any]] = []
        for at in range(len(operation.parameters)):
            if at in operation.offers:
                choices.append(in_order(operation.offered(at, model_state[0])))
            elif at in operation.earlier:
                choices.append(
                    [Earlier(i) for i, step in enumerate(steps) if step.operation == operation.earlier[at]]
                )
            else:
                choices.append(self.pools.usual[self.pools.strategies[operation.name, at]])
        if not (operation.offers or operation.earlier):
            self._pooled[operation.name] = choices
        return choices

    def _outcomes(self, model_state: ModelState, place: int, step: Step) -> Outcomes:
        self._audits[step.operation] -= 1
        outcomes = self._model.sampled([model_state], place, step, audit=self._audits[step.operation] >= 0)
        self._has_preconditions |= outcomes.outside
        return outcomes


def _are_alike(offered: Any, argument: Any) -> bool:
    is_quick = type(offered) in (int, str) and type(argument) in (int, str)
    return offered == argument if is_quick else type(offered) is type(argument) and same(offered, argument)
