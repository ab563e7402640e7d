"""Each race, with its right twin."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent


class Race(NamedTuple):
    spec: str
    name: str
    """That of the right class in objects.py, or the prefix of the functions in objects.c."""
    kinds: tuple[str, ...] = ("result",)

    def check(self, is_racy):
        """The arguments and the keywords of `refine.check`."""
        spec = f"{FOLDER}/contracts.py:{self.spec}"
        if self.name.islower():
            return (spec, f"{FOLDER}/objects.c:{self.name}"), {"define": [f"RACY={int(is_racy)}"]}
        return (spec, f"{FOLDER}/objects.py:{'Racy' * is_racy}{self.name}"), {}


RACES = [
    Race("TICKETS", "Tickets"),
    Race("STACK", "Stack"),
    Race("RING", "Ring"),
    Race("CHANNEL", "Channel", ("deadlock",)),
    Race("BANK", "Bank", ("deadlock",)),
    Race("CELL", "Cell"),
    Race("CACHE", "Cache", ("exception", "result")),
    Race("TICKETS", "tickets"),
    Race("STACK", "stack"),
    Race("PIPE", "ring"),
    Race("CHANNEL", "channel", ("result", "memory", "deadlock")),
    Race("SET", "set", ("memory",)),
    Race("BANK", "bank", ("deadlock",)),
]
