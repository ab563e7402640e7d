"""How Python code says that it found nothing, where the spec has None."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import RefineError
from ..values.conforming import WrongType, conformer
from ..values.results import Endless
from ..worker.outcome import Misuse

Words = Mapping[str, Callable[[Any], Any]]
"""For each word that `--not-found` takes, the value that it stands for on an input."""

WORDS: Words = {"false": lambda input: False, "empty": lambda input: []}


def may_be_none(returns: Any) -> bool:
    """Whether None is of the type that a spec returns."""
    try:
        conformer(returns)(None)
    except WrongType:
        return False
    return True


@dataclass(frozen=True)
class NotFound:
    """How code says that it found nothing: by a value such as -1, by an exception, or just by None."""

    value: Callable[[Any], Any] | None = None
    """Gives the value that stands for None, for an input."""
    exception: str = ""
    """The name of the exception's class, or of one of its bases."""

    def is_result(self, result: Any, input: Any) -> bool:
        """Whether the result is the value that stands for None."""
        if self.value is None:
            return False
        value = self.value(input)
        if type(value) is list:
            return type(result) in (list, tuple) and not result
        return type(result) is type(value) and bool(result == value)

    def or_none(self, input: Any, call: Callable[..., Any], *arguments: Any) -> Any:
        """What the call returns, or None if it says that it found nothing."""
        try:
            result = call(*arguments)
        except Exception as error:
            if self._is_error(error):
                return None
            raise
        return None if self.value and self.is_result(result, input) else result

    def _is_error(self, error: Exception) -> bool:
        if isinstance(error, (RefineError, Endless, Misuse, MemoryError)):
            return False
        return any(each.__name__ == self.exception for each in type(error).__mro__)


def read_not_found(stated: str | int | None, words: Words, source: str | None) -> NotFound:
    """Parse `--not-found`. The code, in the file `source`, must be loaded so that its exceptions exist."""
    text = str(stated)
    if text.lower() in ("none", "null"):
        return NotFound()
    if text.lower() in words:
        return NotFound(words[text.lower()])
    if re.fullmatch(r"-?[0-9]+", text):
        return NotFound(lambda input: int(text))
    name, classes = text.rpartition(".")[2], {each.__name__ for each in _with_subclasses(Exception)}
    if name in classes or _is_raised_in(source, name):
        return NotFound(exception=name)
    close = difflib.get_close_matches(name, sorted([*classes, *words]), n=1)
    raise RefineError(
        f"--not-found {text} is not understood: the code has loaded no exception class of that name. "
        + (f"Did you mean {close[0]}? " if close else "")
        + f"Give a whole number, {', '.join(words)}, or the name of the exception's class or of a base class."
    )


def _with_subclasses(kind: type[Exception]) -> Iterator[type[Exception]]:
    yield kind
    for each in kind.__subclasses__():
        yield from _with_subclasses(each)


def _is_raised_in(source: str | None, name: str) -> bool:
    """Whether the file raises this class, which may be defined or imported only once the code runs."""
    if not (source and name.isidentifier() and Path(source).is_file()):
        return False
    return bool(re.search(rf"\braise\s+[\w.]*\b{name}\b", Path(source).read_text(errors="replace")))
