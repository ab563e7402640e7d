"""Choosing compiler flags: from the user's, from a compilation database, and for the sanitizers."""

import os
import re
import shlex
from collections.abc import Collection, Sequence
from pathlib import Path

from .toolchain import SOURCES, Compiler, ask

_INPUTS = (*SOURCES, ".s", ".S", ".i", ".o", ".a")
# Prototypes and lines are read from the debug information, and functions are found by their symbols.
_DROPPED = re.compile(r"-s|-g(?!cc-).*|-flto.*|-fvisibility=.*|-fwhole-program")
_STRIPS = {"-s", "-S", "--strip-all", "--strip-debug"}
_FOR_ANOTHER_TOOL = {"-Xclang", "-Xlinker", "-Xassembler", "-Xpreprocessor", "-mllvm"}
_WITH_A_PATH = ("-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros")
_LANGUAGE = re.compile(
    r"""-std=[\w+:]+ | -ansi | -pthread | -trigraphs
    | -f(no-)?( (un)?signed-(char|bitfields) | wrapv | strict-(aliasing|overflow) | short-(enums|wchar)
        | (ms|plan9|gnu)-extensions | gnu89-inline | gnu-keywords | common | pack-struct(=\d+)? | permissive
        | exceptions | rtti | char8_t | coroutines | concepts | operator-names | asm | dollars-in-identifiers
        | lax-vector-conversions | delete-null-pointer-checks | (template|constexpr)-[a-z-]+=\d+ )""",
    re.VERBOSE,
)
_INSTRUCTIONS = re.compile(
    r"""-m( (arch|cpu|fpu)=[\w.+-]+
    | (no-)?( mmx | s?sse[\d.a]* | avx[\w-]* | bmi2? | popcnt | lzcnt | v?aes | v?pclmul\w* | fma | f16c | sha
        | crc32 | cx16 | movbe | adx | gfni | rdrnd | rdseed ))""",
    re.VERBOSE,
)


def split_cflags(cflags: str) -> tuple[list[str], list[str]]:
    """Split `--cflags` into real flags, and the files among them that are to be compiled or linked."""
    words = shlex.split(cflags)
    flags, files = list[str](), list[str]()
    for before, word in zip(["", *words], words, strict=False):
        is_value = before in _FOR_ANOTHER_TOOL or before in _WITH_A_PATH or before in ("-D", "-L")
        is_file = word.endswith(_INPUTS) and not word.startswith("-") and not is_value
        (files if is_file else flags).append(word)
    return flags, files


def usable(words: Sequence[str], cpp: bool) -> list[str]:
    """The flags, less any that would strip the library or hide its functions, and another language's -std."""
    kept = []
    for word in words:
        if word.startswith("-Wl,"):
            word = ",".join(each for each in word.split(",") if each not in _STRIPS)
        other_standard = word.startswith("-std=") and ("++" in word) != cpp
        if not (word == "-Wl" or other_standard or _DROPPED.fullmatch(word)):
            kept.append(word)
    return kept


def sanitizing(ignored: Collection[str]) -> list[str]:
    """The flags that turn the sanitizers on."""
    checks = [
        *([] if "memory" in ignored else ["address"]),
        "bounds" if "undefined" in ignored else "undefined",
    ]
    return [f"-fsanitize={','.join(checks)}", "-fno-sanitize-recover=all", "-fno-omit-frame-pointer"]


def ignoring(ignored: Collection[str]) -> list[str]:
    """The flags that let the code go on past these findings, and give it a meaning there."""
    flags = []
    if "memory" in ignored:
        flags += ["-fno-sanitize=address,bounds,object-size,alignment", "-fno-stack-protector"]
    if "undefined" in ignored:
        flags += ["-fwrapv", "-fno-strict-aliasing"]
    return flags


def for_reading(arguments: Sequence[str], directory: Path) -> tuple[str, ...]:
    """Of a recorded command, the flags that say how to read the source, with absolute paths.

    Only known flags are taken, so none can run a program or write a file.
    """
    kept, words = list[str](), iter(arguments[1:])
    for word in words:
        flag = next((each for each in (*_WITH_A_PATH, "-D", "-U") if word.startswith(each)), None)
        if word in _FOR_ANOTHER_TOOL or word == "-include-pch":
            next(words, None)
        elif flag in _WITH_A_PATH:
            value = word.removeprefix(flag) or next(words, "")
            path = os.path.normpath(directory / value)
            is_searched_for = flag in ("-include", "-imacros") and not os.path.exists(path)
            if not is_searched_for:
                kept += [flag, path]
            elif re.match(r"\w", value):
                kept += [flag, value]
        elif flag:
            value = word.removeprefix(flag) or next(words, "")
            if re.match(r"\w", value):
                kept.append(flag + value)
        elif _LANGUAGE.fullmatch(word) or _INSTRUCTIONS.fullmatch(word):
            kept.append(word)
    return tuple(kept)


def for_this_machine(flags: Sequence[str], command: Compiler) -> list[str]:
    """The flags, less those that choose instructions if this processor lacks some: the code would crash."""
    chosen = [each for each in flags if _INSTRUCTIONS.fullmatch(each)]

    def features(*machine: str) -> set[str]:
        macros = ask(command, *machine, "-dM", "-E", "-x", "c", os.devnull)
        return set(re.findall(r"#define (__[A-Z][A-Z\d_]*) 1$", macros, re.MULTILINE))

    if not chosen or set() < features(*chosen) <= features("-march=native"):
        return list(flags)
    return [each for each in flags if each not in chosen]
