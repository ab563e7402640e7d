"""What a project's compile_commands.json says of its files."""

import functools
import json
import os
import re
import shlex
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .compiling import Unit
from .recorded import RecordedFlags, read_command
from .toolchain import HEADERS, SOURCES, is_cpp

_NAME = "compile_commands.json"
_MOST_GUESSES = 30


class DamagedDatabase(Exception):
    """A compile_commands.json cannot be read. The exception's argument is its path."""


@dataclass(frozen=True)
class Entry:
    """One recorded compilation."""

    source: Path
    directory: Path
    command: str | tuple[str, ...]

    @property
    def _arguments(self) -> list[str]:
        try:
            return shlex.split(self.command) if isinstance(self.command, str) else list(self.command)
        except ValueError:
            return []

    @functools.cached_property
    def flags(self) -> RecordedFlags:
        if not self._arguments:
            return RecordedFlags(dropped=["the whole command, which cannot be read"])
        return read_command(self._arguments, self.directory, is_cpp(self.source))

    @property
    def unit(self) -> Unit:
        return Unit(self.source, tuple(self.flags.taken))

    @property
    def output(self) -> Path:
        """The object file's path. Build systems keep the objects of one program or library together."""
        arguments = self._arguments
        return self.directory / (arguments[arguments.index("-o") + 1] if "-o" in arguments[:-1] else "")

    @property
    def text(self) -> str:
        try:
            return self.source.read_text(errors="replace")
        except OSError:
            return ""


@dataclass(frozen=True)
class Project:
    """The compilations that one compile_commands.json records."""

    database: Path
    entries: list[Entry]
    """The entries whose files lie nearest to the target's come first."""

    def entries_for(self, source: Path) -> list[Entry]:
        """The entries that compile the file; or for a header, the nearest entry whose file includes it."""
        listed = [each for each in self.entries if each.source == source]
        if listed or source.suffix not in HEADERS:
            return listed
        includes = re.compile(rf'#\s*include\s*[<"]([^">\n]*/)?{re.escape(source.name)}[">]')
        return next(([each] for each in self.entries if includes.search(each.text)), [])

    def likely_to_define(self, symbols: Collection[str], user: Entry | None) -> Iterator[Entry]:
        """The entries to try for symbols that `user` needs, best first, and each file once.

        Files that mention a symbol come first, and then a few others, since a macro may make its name.
        """
        words = {word for symbol in symbols for word in _identifiers(symbol)}
        mentions = re.compile(rf"\b({'|'.join(map(re.escape, words))})\b")
        texts = {each.source: each.text for each in self.entries}
        mentioning = [each for each in self.entries if mentions.search(texts[each.source])]
        others = [each for each in self.entries if each not in mentioning][:_MOST_GUESSES]

        def rank(entry: Entry) -> tuple[int, bool]:
            together = _common_depth(entry.output.parent, user.output.parent) if user else 0
            return -together, bool(re.search(r"\bmain\s*\(", texts[entry.source]))

        seen = set[Path]()
        for entry in [*sorted(mentioning, key=rank), *sorted(others, key=rank)]:
            if entry.source not in seen:
                seen.add(entry.source)
                yield entry


def unit_like(entry: Entry, source: Path) -> Unit:
    """A unit for the source, with the entry's flags. A `.h` header also takes the entry's language."""
    return Unit(source, entry.unit.flags, source.suffix == ".h" and is_cpp(entry.source))


def included_sources(source: Path) -> list[Path]:
    """The files that the source includes by paths from its own folder, as a shim includes its target."""
    try:
        named = re.findall(
            r'^\s*#\s*include\s*"([^"\n\0]+)"', source.read_text(errors="replace"), re.MULTILINE
        )
    except OSError:
        return []
    paths = [Path(os.path.realpath(source.parent / name)) for name in named]
    return [path for path in paths if os.path.isfile(path)]


def project_of(source: Path) -> Project | None:
    """The project of the nearest database that lists the source, or else of the nearest, or else None.

    Raises DamagedDatabase if there are databases, but none can be read.
    """
    projects, damaged = list[Project](), None
    for path in (folder / place / _NAME for folder in source.parents for place in ("", "build")):
        if not os.path.isfile(path):
            continue
        try:
            entries = [_entry(each, path.resolve().parent) for each in json.loads(path.read_bytes())]
        except (OSError, ValueError, TypeError, KeyError, RecursionError):
            damaged = damaged or DamagedDatabase(path)
            continue
        entries = [each for each in entries if each.source.suffix in SOURCES and os.path.isfile(each.source)]
        entries.sort(key=lambda each: -_common_depth(each.source, source))
        projects.append(Project(path, entries))
        if entries and entries[0].source == source:
            return projects[-1]
    if damaged and not projects:
        raise damaged
    return projects[0] if projects else None


def _entry(recorded: Any, folder: Path) -> Entry:
    directory = folder / recorded["directory"]
    command = tuple(map(str, recorded["arguments"])) if "arguments" in recorded else str(recorded["command"])
    if "\0" in "".join(command):
        raise ValueError
    return Entry(Path(os.path.realpath(directory / recorded["file"])), directory, command)


def _common_depth(one: Path, other: Path) -> int:
    """How many parts two absolute paths have in common at their start."""
    return len(Path(os.path.commonpath([one, other])).parts)


def _identifiers(symbol: str) -> list[str]:
    """The names in a symbol. A C++ one holds each after its length, as in _ZN4util4sameEv."""
    if not symbol.startswith("_Z"):
        return [symbol]
    names, rest = [symbol], symbol
    while length := re.search(r"\d+", rest):
        end = length.end() + int(length[0])
        names.append(rest[length.end() : end])
        rest = rest[end:]
    return list(filter(None, names))
