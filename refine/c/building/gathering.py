"""Building a target's file with the flags and the other files that it needs."""

import contextlib
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...errors import relative, require_file
from ...options import Options
from . import flags
from .compiling import Builder, CompileError, Hooks, ObjectFile, Unit, linker
from .database import DamagedDatabase, Entry, Project, included_sources, project_of, unit_like
from .symbols import defined_symbols, undefined_symbols
from .toolchain import SOURCES, Compiler, compiler

_DECLARED = "-Werror=implicit-function-declaration"


@dataclass(frozen=True)
class BuiltLibrary:
    """A shared library that was built from a target's source, with notes for the report."""

    library: Path
    linker: Compiler
    undefined: list[str]
    """The symbols that the library refers to and that nothing defines."""
    notes: tuple[str, ...]


def build(
    source: Path,
    names: Sequence[str],
    options: Options,
    sanitize: bool,
    guided: bool,
    hooks: Hooks | None = None,
) -> BuiltLibrary:
    """Build a library whose `ENTRY` lists the named functions. With no names, it exports all that it can."""
    given = [Path(each) for each in (*options.sources, *flags.split_cflags(options.cflags)[1])]
    for path in (source, *given):
        require_file(path)
    source = source.resolve()
    others = [path for path in dict.fromkeys(map(Path.resolve, given)) if path != source]
    builder = Builder(options, sanitize, guided, hooks)
    job = _Build(builder, source, names, others)
    try:
        project, own = _recorded(source)
    except DamagedDatabase as damaged:
        return job.without_project(f"{relative(damaged.args[0])} was not used: it is damaged")
    return job.within(project, own) if project else job.without_project()


def _recorded(source: Path) -> tuple[Project | None, list[Entry]]:
    """The source's project and its entries. A file that has none, such as a shim, takes those of its first
    included source file that has any.
    """
    for each in (source, *(path for path in included_sources(source) if path.suffix in SOURCES)):
        project = project_of(each)
        if project and (own := project.entries_for(each)):
            return project, own
    return project_of(source), []


@dataclass(frozen=True)
class _Build:
    builder: Builder
    source: Path
    names: Sequence[str]
    others: list[Path]
    """The further files that the user named, with `--source` or in `--cflags`."""

    def without_project(self, note: str = "") -> BuiltLibrary:
        try:
            objects = [self.builder.compile_target(Unit(self.source), self.names)]
            objects += [self._compile(Unit(path)) for path in self.others]
        except CompileError as error:
            raise CompileError(f"{error}\n{note}".rstrip()) from None
        library = self.builder.link(objects)
        return BuiltLibrary(library, linker(objects), undefined_symbols(library), (note,) if note else ())

    def within(self, project: Project, own: list[Entry]) -> BuiltLibrary:
        """Build with the flags of the source's `own` entries. They may be stale, so also try without them."""
        database = relative(project.database)
        units = [(unit_like(each, self.source), each) for each in own or project.entries[:1]]
        plain = (Unit(self.source), None)
        # Flags that hide a declaration would cut a returned pointer to an int, so they are the last resort.
        strict = [(replace(unit, flags=(*unit.flags, _DECLARED)), each) for unit, each in units]
        incomplete, errors = None, list[CompileError]()
        attempts = [*strict, plain, *units] if own else [plain, *units]
        for unit, entry in attempts:
            try:
                built = self._with_flags_of(unit, entry, project)
            except CompileError as error:
                errors.append(error)
                continue
            built = replace(built, notes=built.notes + _note_on_entry(entry, own, database))
            if not (own and built.undefined):
                return built
            incomplete = incomplete or built
            if not entry:
                break
        if incomplete:
            return incomplete
        if own:
            raise CompileError(f"{errors[-1]}\nThe flags came from {database}.")
        raise errors[0]

    def _with_flags_of(self, unit: Unit, entry: Entry | None, project: Project) -> BuiltLibrary:
        """Build the unit, and keep adding the project's files that define what is still undefined."""
        objects, used = [self.builder.compile_target(unit, self.names)], [entry] if entry else []
        for path in self.others:
            listed = project.entries_for(path) if entry else []
            used += listed[:1]
            objects.append(self._compile(Unit(path, listed[0].unit.flags if listed else unit.flags)))
        library, added = self.builder.link(objects), list[Path]()
        while undefined := undefined_symbols(library):
            found = self._definers(set(undefined), project, entry, [self.source, *self.others, *added])
            if not found:
                break
            added += [each.source for each in found]
            used += found
            objects += found.values()
            library = self.builder.link(objects, first_wins=True)
        database, taken = relative(project.database), []
        if entry and entry.source == self.source:
            taken.append("flags")
        elif entry:
            taken.append(f"the flags of {relative(entry.source)}")
        if added:
            taken.append(f"the needed sources ({', '.join(map(relative, added))})")
        notes = [f"{' and '.join(taken)} came from {database}"] if taken else []
        given = shlex.join(flags.split_cflags(self.builder.options.cflags)[0])
        missing = (flag for each in used for flag in _dropped(each) if f" {flag} " not in f" {given} ")
        if dropped := dict.fromkeys(missing):
            notes.append(
                f"flags in {database} that may change what the code does were left out: {', '.join(dropped)}"
            )
        return BuiltLibrary(library, linker(objects), undefined, tuple(notes))

    def _definers(
        self, wanted: set[str], project: Project, user: Entry | None, linked: list[Path]
    ) -> dict[Entry, ObjectFile]:
        """For each of the symbols, the likeliest file of the project that defines it, if there is one."""
        found = {}
        for entry in project.likely_to_define(wanted, user):
            if entry.source in linked:
                continue
            with contextlib.suppress(CompileError):
                compiled = self._compile(entry.unit)
                if defined := wanted & defined_symbols(compiled.path):
                    found[entry], wanted = compiled, wanted - defined
            if not wanted:
                break
        return found

    def _compile(self, unit: Unit) -> ObjectFile:
        return self.builder.compile(unit, hidden=bool(self.names))


def _dropped(entry: Entry) -> list[str]:
    """The entry's flags that we do not compile with, and that may change what the code does."""
    taken = entry.flags.taken
    usable = flags.for_this_machine(taken, compiler(entry.unit.is_cpp))
    return [*entry.flags.dropped, *(each for each in taken if each not in usable)]


def _note_on_entry(entry: Entry | None, own: list[Entry], database: str) -> tuple[str, ...]:
    """A note on which of the file's own entries was used, unless that goes without saying."""
    if own and not entry:
        return (f"the flags in {database} were not used: the code does not build with them",)
    if len(own) > 1 and entry:
        return (
            f"{database} has {len(own)} entries for the file, and number {own.index(entry) + 1} was used",
        )
    return ()
