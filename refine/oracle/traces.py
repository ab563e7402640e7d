"""What a search does with emitted events. Each run carries one integer, its position in a trace."""

from collections.abc import Callable, Sequence
from typing import Any

from ..values.comparing import freeze, same
from ..values.tables import TypedSet, TypedTable, key_of


class Trace:
    """Follows the events of runs, and suggests values to `any_of`. This base class ignores every event."""

    channel: str | None = None
    """The channel of whose events `advance` is told, if any."""
    follows_choices = False
    """Whether `advance` is also told of each branch that a run takes."""
    follows_all_channels = False
    """Whether `advance` is also told of each (channel, event) on the other channels."""

    def advance(self, position: int, event: Any) -> int:
        """The position after the event, or -1 to drop the run."""
        raise NotImplementedError

    def suggest(self, position: int) -> tuple[Sequence[Any], bool]:
        """Values that `any_of` should try first, and whether it may skip all the others."""
        return (), False


IGNORE_EVENTS = Trace()


class Expecting(Trace):
    """Ignores every event, and suggests the result: a spec often returns the index that it chose."""

    def __init__(self, result: Any) -> None:
        self._suggestion = ((result,) if type(result) is int else ()), False

    def suggest(self, position: int) -> tuple[Sequence[Any], bool]:
        return self._suggestion


class Recording(Trace):
    """Keeps the events of every run in a trie, so that runs with identical events have one position."""

    def __init__(self, channel: str | None) -> None:
        self.channel = channel
        self._positions: TypedTable[tuple[int, Any], int] = TypedTable()
        self._steps: list[tuple[int, Any]] = [(0, None)]

    def advance(self, position: int, event: Any) -> int:
        event = freeze(event)
        after = self._positions.setdefault((position, key_of(event)), len(self._steps))
        if after == len(self._steps):
            self._steps.append((position, event))
        return after

    def events(self, position: int) -> tuple[Any, ...]:
        events = []
        while position:
            position, event = self._steps[position]
            events.append(event)
        return tuple(reversed(events))


class Paths(Recording):
    """Records the branches that each run takes, as ("choice", label) and ("value", value)."""

    follows_choices = True

    def __init__(self) -> None:
        super().__init__("<paths>")


class AllEvents(Recording):
    """Records each event as (channel, event)."""

    follows_all_channels = True

    def __init__(self) -> None:
        super().__init__(None)


class Matching(Trace):
    """Follows observed events, and drops a run at its first event that differs."""

    def __init__(self, channel: str, observed: Sequence[Any], picks: Callable[[Any], Any] | None) -> None:
        self.channel = channel
        self.observed = observed
        self.picks = picks
        self.furthest = 0
        """The most observed events that any run has followed."""

    def advance(self, position: int, event: Any) -> int:
        if position == len(self.observed):
            return -1
        seen = self.observed[position]
        if not (event == seen if type(event) is type(seen) is int else _will_do(event, seen)):
            return -1
        if position == self.furthest:
            self.furthest += 1
        return position + 1

    def suggest(self, position: int) -> tuple[Sequence[Any], bool]:
        if position == len(self.observed):
            return (), self.picks is not None
        event = self.observed[position]
        if self.picks is not None:
            return (self.picks(event),), True
        return ((event, *event[::-1]) if isinstance(event, tuple) else (event,)), False


def _will_do(event: Any, seen: Any) -> bool:
    if type(event) is type(seen) is tuple and {int}.issuperset(map(type, event + seen)):
        return event == seen
    return same(freeze(event), seen)


class NextEvents(Matching):
    """Follows the observed events to their end, and collects the events that could come next."""

    def __init__(self, channel: str, observed: Sequence[Any], picks: Callable[[Any], Any] | None) -> None:
        super().__init__(channel, observed, picks)
        self.next_events: list[Any] = []
        self._known: TypedSet[Any] = TypedSet()

    def advance(self, position: int, event: Any) -> int:
        if position == len(self.observed):
            frozen = freeze(event)
            if self._known.add(key_of(frozen)):
                self.next_events.append(frozen)
        return super().advance(position, event)

    def suggest(self, position: int) -> tuple[Sequence[Any], bool]:
        return ((), False) if position == len(self.observed) else super().suggest(position)
