"""The languages that can be checked: how a target in each is recognised, and which options it takes."""

from dataclasses import dataclass
from pathlib import Path

from ..c.building.prebuilt import is_library
from ..c.building.toolchain import HEADERS, SOURCES
from ..errors import RefineError

EXEC_PREFIX = "exec:"


@dataclass(frozen=True)
class Language:
    name: str
    """The name in reports and JSON."""
    label: str
    """What a message calls code in this language."""
    suffixes: tuple[str, ...] = ()
    """The endings of its source files."""
    options: tuple[str, ...] = ()
    """The fields of `Options` that it takes, beside those that every language does."""


PYTHON = Language("python", "Python", (".py",), ("args", "coverage", "in_process", "form"))
_FOR_BUILDING = ("include", "define", "sources", "cflags", "prototype", "leaks", "ignore")
C = Language("c", "C", (*SOURCES, *HEADERS), ("args", "coverage", "in_process", *_FOR_BUILDING))
EXEC = Language("exec", "a program")
LANGUAGES = (PYTHON, C, EXEC)


def language_of(name: str) -> Language:
    """The language of the target `location:attribute` or `exec:COMMAND`. A module's name means Python."""
    if name.startswith(EXEC_PREFIX):
        return EXEC
    location = name.rpartition(":")[0]
    if is_library(location):
        return C
    return next((each for each in LANGUAGES if location.endswith(each.suffixes)), PYTHON)


def is_source(location: str) -> bool:
    """Whether the location is a source file, in any of the languages."""
    return any(location.endswith(each.suffixes) for each in LANGUAGES)


_RECIPES = {
    ".rs": 'Declare {name} as `#[no_mangle] pub extern "C" fn`, and run '
    "`rustc --crate-type=cdylib {file} -o {library}`",
    ".go": "Put `//export {name}` above it, and run `go build -buildmode=c-shared -o {library} {file}`",
    ".zig": "Declare it as `export fn {name}`, and run `zig build-lib -dynamic {file} -femit-bin={library}`",
    ".o": "Run `cc -shared {file} -o {library}`",
    ".a": "Run `cc -shared -Wl,--whole-archive {file} -Wl,--no-whole-archive -o {library}`",
    **dict.fromkeys((".s", ".S"), "Run `cc -shared {file} -o {library}`"),
}
_ANY_RECIPE = "Build a shared library, {library}, that exports {name} as a C function"


def refuse_other_language(location: str, name: str) -> None:
    """Raise an error that says how to check a file in another language. Do nothing if it is no file."""
    path = Path(location)
    if not (path.suffix and path.is_file()):
        return
    library = f"lib{path.stem.removeprefix('lib')}.so"
    recipe = _RECIPES.get(path.suffix, _ANY_RECIPE).format(name=name, file=location, library=library)
    raise RefineError(
        f"{location} is not Python, C or C++ source. {recipe}. Then check {library}:{name} with --prototype "
        "and its C declaration. Or check exec:COMMAND, a program that reads one JSON input a line and "
        "writes one JSON result a line."
    )
