"""Choosing compiler flags: from the user's, for this machine, and for the sanitizers."""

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
WITH_A_PATH = ("-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros")
INSTRUCTIONS = re.compile(
    r"""-m( (arch|cpu|fpu)=[\w.+-]+
    | (no-)?( mmx | s?sse[\d.a]* | avx[\w-]* | bmi2? | popcnt | lzcnt | v?aes | v?pclmul\w* | fma | f16c | sha
        | crc32 | cx16 | movbe | adx | gfni | rdrnd | rdseed ))""",
    re.VERBOSE,
)
_MOST_RESPONSE_FILES = 200
_PIECE = r"""\\(.)|'((?:\\.|[^'\\])*)'|"((?:\\.|[^"\\])*)"|([^\s\\])"""
"""A part of a word in a response file. Unlike in a shell, a backslash escapes within any quotes."""


def with_response_files(words: Sequence[str], directory: Path) -> list[str]:
    """The words, with each `@file` replaced by those in the file. One that cannot be read stays as it is.

    As for a compiler that runs in the directory, paths start there, also those within a response file.
    """
    result, waiting, files = list[str](), list(reversed(words)), 0
    while waiting:
        word = waiting.pop()
        is_file = word.startswith("@") and files < _MOST_RESPONSE_FILES
        inner = _words_in(directory / word[1:]) if is_file else None
        if inner is None:
            result.append(word)
        else:
            files += 1
            waiting += reversed(inner)
    return result


def _words_in(file: Path) -> list[str] | None:
    """The words of a response file, or None if it cannot be read."""
    try:
        text = os.fsdecode(file.read_bytes()).removeprefix("\ufeff") if file.is_file() else None
    except OSError:
        return None
    if text is None or "\0" in text:
        return None

    def unquoted(piece: re.Match[str]) -> str:
        return piece[1] or re.sub(r"(?s)\\(.)", r"\1", piece[2] or piece[3] or piece[4] or "")

    return [re.sub(f"(?s){_PIECE}", unquoted, word[0]) for word in re.finditer(f"(?s)(?:{_PIECE})+", text)]


def split_cflags(cflags: str) -> tuple[list[str], list[str]]:
    """Split `--cflags` into real flags, and the files among them that are to be compiled or linked."""
    words = with_response_files(shlex.split(cflags), Path())
    flags, files = list[str](), list[str]()
    for before, word in zip(["", *words], words, strict=False):
        is_value = before in _FOR_ANOTHER_TOOL or before in WITH_A_PATH or before in ("-D", "-L")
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


def for_this_machine(flags: Sequence[str], command: Compiler) -> list[str]:
    """The flags, less those that choose instructions if this processor lacks some: the code would crash."""
    chosen = [each for each in flags if INSTRUCTIONS.fullmatch(each)]

    def features(*machine: str) -> set[str]:
        macros = ask(command, *machine, "-dM", "-E", "-x", "c", os.devnull)
        return set(re.findall(r"#define (__[A-Z][A-Z\d_]*) 1$", macros, re.MULTILINE))

    if not chosen or set() < features(*chosen) <= features("-march=native"):
        return list(flags)
    return [each for each in flags if each not in chosen]
