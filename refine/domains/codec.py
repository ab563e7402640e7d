"""The JSON form of a domain's inputs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ..errors import RefineError
from .limits import Limits


class Codec(ABC):
    """Writes and reads inputs, for reports, `--input` and saved cases."""

    @abstractmethod
    def from_json(self, data: Any, limits: Limits) -> Any:
        """Read an input, or raise a RefineError that says what is wrong with it."""

    @abstractmethod
    def to_json(self, input: Any, limits: Limits) -> Any: ...

    def recipe(self, input: Any) -> dict[str, Any] | None:
        """What `restore` needs beside the JSON form."""
        return None

    def restore(self, data: Any, recipe: dict[str, Any] | None, limits: Limits) -> Any:
        """Read a saved input. Raises a RefineError too if the domain has changed, and no longer holds it."""
        return self.from_json(data, limits)


def fields(data: Any, names: tuple[str, ...], example: str) -> list[Any]:
    """The values of a JSON object that has exactly these keys."""
    if not isinstance(data, dict) or set(data) != set(names):
        raise RefineError(f"the input must be a JSON object with just {' and '.join(names)}, like {example}")
    return [data[name] for name in names]


def by_name(names: Sequence[str], arguments: Sequence[Any]) -> dict[str, Any]:
    if len(arguments) != len(names):
        raise RefineError(f"the spec takes ({', '.join(names)}). Give a tuple of just those arguments.")
    return dict(zip(names, arguments, strict=True))
