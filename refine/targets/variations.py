"""Other ways to understand a call, for when the first one fails."""

import enum
from dataclasses import dataclass, replace

from .options import Options


class Demand(enum.IntEnum):
    """How well code must understand the form of an input, to get the result right."""

    NONE = 0
    """It need hardly look at the input."""
    SOME = 1
    MUCH = 2
    """Neither luck nor doing nothing is likely to give the right result."""


@dataclass(frozen=True)
class Guess:
    """The form in which the arguments are passed, when neither `--form` nor a full type hint has said."""

    form: str
    others: tuple[str, ...]
    """The forms to try instead, the likelier ones first."""
    parameter: str
    is_hinted: bool = False
    """Whether a type hint allows this form, so that the code must be able to take it."""
    is_doubtful: bool = False
    """Whether the parameter's name allows others just as well, so that wrong results speak against it."""
    adapter: str = ""
    """Advice for when no form fits."""


@dataclass(frozen=True)
class Adapter:
    """A function that is called in the place of the implementation."""

    code: str
    """Defines `adapter`, which calls `function`."""
    shown: str
    """The same with the implementation's own name, ready to paste."""


@dataclass(frozen=True)
class Variation:
    """The options that differ from the run's own, and perhaps an adapter."""

    how: str = ""
    """Completes "small cases pass ..."."""
    args: str | None = None
    form: str | None = None
    not_found: str | None = None
    undirected: bool = False
    adapter: Adapter | None = None
    results: tuple[type, ...] = ()
    """If any are given, it explains only a wrong result of one of these classes."""

    def applied(self, options: Options) -> Options:
        if self.adapter:  # It has the arguments in the spec's order.
            options = replace(options, args=None)
        return options.overridden(
            Options(args=self.args, form=self.form, not_found=self.not_found, undirected=self.undirected)
        )

    def flags(self) -> list[str]:
        values = {"--args": self.args, "--form": self.form, "--not-found": self.not_found}
        flags = [word for flag, value in values.items() if value for word in (flag, value)]
        return [*flags, "--undirected"] if self.undirected else flags
