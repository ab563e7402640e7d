"""Reading a command that a project's build has recorded: which of its flags we take, and which we drop."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .flags import INSTRUCTIONS, WITH_A_PATH, with_response_files

_LANGUAGE = re.compile(
    r"""-std=[\w+:]+ | -ansi | -pthread | -trigraphs
    | -f(no-)?( (un)?signed-(char|bitfields) | wrapv | strict-(aliasing|overflow) | short-(enums|wchar)
        | (ms|plan9|gnu)-extensions | gnu89-inline | gnu-keywords | common | pack-struct(=\d+)? | permissive
        | exceptions | rtti | char8_t | coroutines | concepts | operator-names | asm | dollars-in-identifiers
        | lax-vector-conversions | delete-null-pointer-checks | (template|constexpr)-[a-z-]+=\d+ )""",
    re.VERBOSE,
)
_HARMLESS = re.compile(
    r"""-[cvwHs] | -o.* | -M.* | -g(?!cc-).* | -W(?![al],).* | -O0 | -pedantic.* | -pipe | -m64 | -mtune=.*
    | --coverage | -save-temps.* | -include-pch\ .* | -Qunused-arguments | --serialize-diagnostics\ .*
    | -f(no-)?( pi[ce] | PI[CE] | plt | lto.* | fat-lto-objects | visibility.* | builtin.* | ident
        | (function|data)-sections | omit-frame-pointer | (asynchronous-)?unwind-tables | cf-protection.*
        | stack-(protector.*|clash-protection|usage) | (color-)?diagnostics.* | message-length=.*
        | (max-errors|error-limit)=.* | debug-prefix-map=.* | profile-arcs | test-coverage )""",
    re.VERBOSE,
)
"""Flags that cannot change what the code does. They are about warnings, output files and the like."""
_FOR_THE_LINKER = ("-l", "-L", "-Wl,", "-Xlinker")
_TAKEN_WITH_A_VALUE = (*WITH_A_PATH, "-D", "-U")
_WITH_A_VALUE = {
    *_TAKEN_WITH_A_VALUE,
    *(
        "-o",
        "-x",
        "-MF",
        "-MT",
        "-MQ",
        "-MJ",
        "-L",
        "-l",
        "-B",
        "-A",
        "-arch",
        "-target",
        "--param",
        "-wrapper",
    ),
    *("-include-pch", "-iprefix", "-iwithprefix", "-iwithprefixbefore", "-isysroot", "--sysroot"),
    *("-isystem-after", "-Xlinker", "-Xassembler", "-mllvm", "--serialize-diagnostics"),
}
_LONG_NAMES = {
    "--define-macro": "-D",
    "--undefine-macro": "-U",
    "--include-directory": "-I",
    "--include-directory-after": "-idirafter",
    "--include": "-include",
    "--imacros": "-imacros",
    "--language": "-x",
    "--output": "-o",
}


@dataclass
class RecordedFlags:
    """The flags of a recorded command."""

    taken: list[str] = field(default_factory=list)
    """Those that say how to read the source, with absolute paths. None can run a program or write a file."""
    dropped: list[str] = field(default_factory=list)
    """The others, as far as they may change what the code does."""


def read_command(arguments: Sequence[str], directory: Path, cpp: bool) -> RecordedFlags:
    """Sort the flags of a command that ran in the directory. `cpp` says whether the file is C++."""
    words, found = with_response_files(arguments[1:], directory), RecordedFlags()
    own_language = ("-x", "c++" if cpp else "c")
    for flag, value in _flags(words, directory):
        shown = shlex.join([flag, value] if value else [flag])
        is_unused = flag.startswith(_FOR_THE_LINKER) and "-c" in words
        if taken := _taken(flag, value, directory):
            found.taken += taken
        elif not (
            is_unused or (flag, value) == own_language or _HARMLESS.fullmatch(f"{flag} {value}".strip())
        ):
            found.dropped.append(shown)
    return found


def _flags(words: Sequence[str], directory: Path) -> Iterator[tuple[str, str]]:
    """Each flag with its value, or with "". As in the compiler, those that it only passes on come last."""
    direct, passed_on, rest = list[str](), list[str](), iter(words)
    for word in rest:
        if word.startswith("-Wp,"):
            passed_on += word.split(",")[1:]
        elif word in ("-Xpreprocessor", "-Xclang"):
            passed_on.append(next(rest, ""))
        else:
            direct.append(word)
    yield from _paired(direct)
    yield from _paired(with_response_files(passed_on, directory))


def _paired(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each flag under its short name, with its value. Files to compile or to write are left out."""
    rest = iter(words)
    for word in rest:
        name, _, value = word.partition("=")
        if name == "--std":
            yield f"-std={value or next(rest, '')}", ""
        elif name in _LONG_NAMES:
            yield _LONG_NAMES[name], value or next(rest, "")
        elif word in _WITH_A_VALUE:
            yield word, next(rest, "")
        elif flag := next((each for each in (*_TAKEN_WITH_A_VALUE, "-x") if word.startswith(each)), None):
            yield flag, word.removeprefix(flag)
        elif word.startswith(("-", "@")):
            yield word, ""


def _taken(flag: str, value: str, directory: Path) -> list[str]:
    """The words that give our compiler this flag, or none if it is not known to be safe."""
    if flag in ("-D", "-U"):
        return [flag + value] if re.match(r"\w", value) else []
    if flag not in WITH_A_PATH:
        return [flag] if _LANGUAGE.fullmatch(flag) or INSTRUCTIONS.fullmatch(flag) else []
    if not value or value.startswith(("-", "=", "$SYSROOT")):
        return []
    path = os.path.normpath(directory / value)
    if flag in ("-include", "-imacros") and not os.path.exists(path):  # The compiler searches for it.
        return [flag, value] if re.match(r"[\w./]", value) else []
    return [flag, path]
