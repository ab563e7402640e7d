"""The compilers for C and C++, and the sanitizers' runtime that goes with each."""

import functools
import os
import platform
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from ...errors import RefineError, require_linux_for_c

CPP_SOURCES = (".cpp", ".cc", ".cxx", ".c++", ".C")
CPP_HEADERS = (".hpp", ".hh", ".hxx")
SOURCES = (".c", *CPP_SOURCES)
HEADERS = (".h", *CPP_HEADERS)

Compiler = tuple[str, ...]
"""The words of the command that starts a compiler, such as ("ccache", "gcc")."""


def is_cpp(path: str | Path) -> bool:
    return str(path).endswith((*CPP_SOURCES, *CPP_HEADERS))


def compiler(cpp: bool = False) -> Compiler:
    require_linux_for_c()
    variable, default = ("CXX", "c++") if cpp else ("CC", "cc")
    words = shlex.split(os.environ.get(variable, "").strip() or default)
    if not shutil.which(words[0]):
        language, packages = ("C++", "g++ or clang") if cpp else ("C", "gcc or clang")
        raise RefineError(
            f"no {language} compiler: {words[0]} was not found. Install {packages}, or set {variable} to one."
        )
    return tuple(words)


@functools.cache
def ask(command: Compiler, *question: str) -> str:
    """What the compiler prints when it is given these arguments."""
    done = subprocess.run([*command, *question], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return done.stdout.strip()


def is_clang(command: Compiler) -> bool:
    return "clang" in ask(command, "--version")


def sanitizer_runtime(command: Compiler) -> str | None:
    """The library to preload into a process that runs sanitized code, if the compiler has one."""
    names = ["libasan.so"]
    if is_clang(command):
        names = [f"libclang_rt.asan-{platform.machine()}.so", "libclang_rt.asan.so"]
    return next(filter(None, (_shared_object(command, name) for name in names)), None)


def _shared_object(command: Compiler, name: str, follow: bool = True) -> str | None:
    """The path of the compiler's library of this name, if any. A linker script leads to the file it names."""
    path = name if os.path.isabs(name) else ask(command, f"-print-file-name={name}")
    if not (os.path.isabs(path) and os.path.isfile(path)):
        return None
    with open(path, "rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x7fELF"):
        return path
    named = re.findall(r"[^\s(),\"]*asan[^\s(),\"/]*\.so[.\d]*", os.fsdecode(start)) if follow else []
    return next(filter(None, (_shared_object(command, each, follow=False) for each in named)), None)
