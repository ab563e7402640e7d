"""Finding the inline assembly in preprocessed C and C++, which the compiler's hooks do not report.

Each statement of it gets a call of `HOOK` in front. Threads can then switch there, and the linked library
shows whether any such statement can be reached.
"""

import re

HOOK = "refine_before_assembly"

_STRING = rb'"(?:\\.|[^"\\\n])*"'
_TOKEN = re.compile(
    rb'^# \d+ "(?P<file>[^\n]*)|R"(?P<end>[^(\s]{0,16})\(.*?\)(?P=end)"|' + _STRING + rb"|'(?:\\.|[^'\\\n])'"
    rb"|\b(?:__asm__|__asm|asm)\b(?P<qualifiers>(?:\s|^\#[^\n]*|\b_*(?:volatile|goto|inline)_*\b)*+)\("
    rb"(?P<text>(?:\s|^\#[^\n]*|" + _STRING + rb")*+)(?P<operands>:)?"
    rb"|\b(?P<fence>(?:_mm|__builtin_ia32)_(?:[lms]fence|xbegin)|_xbegin|__dmb|__builtin_arm_dmb)\b",
    re.MULTILINE | re.DOTALL,
)
_OF_THE_COMPILER = re.compile(rb"/lib/gcc/[^/]+/[^/]+/include/|/lib/clang/")
"""The headers of the intrinsics, whose assembly is there whether it is used or not."""
_ONLY_DELAYS = re.compile(rb"(?i)((pause|rep|nop|yield|isb|rdtscp?|prefetch\w* %\w+)[\s;]*)+")
_CANNOT_TAKE_A_CALL = re.compile(rb"\b_*naked_*\s*\)|\bregister\b[^;{]*\b_*asm_*\s*\(")
"""In a naked function, or beside a variable that is bound to a register, a call would do damage."""


def with_hooks(source: bytes, is_cpp: bool) -> tuple[bytes, bool]:
    """The source with the calls put in, and whether it has assembly or a fence that could get none."""
    if not re.search(rb"asm|fence|xbegin|_dmb", source):
        return source, False
    starts, has_other, is_skipped = [], False, False
    for token in _TOKEN.finditer(source):
        if token["file"] is not None:
            is_skipped = bool(_OF_THE_COMPILER.search(token["file"]))
        elif token["fence"]:
            has_other |= not is_skipped
        elif token["text"] is not None and not is_skipped and not _only_delays(token["text"]):
            if token["operands"] or re.search(rb"volatile|goto", token["qualifiers"]):
                starts.append(token.start())
            elif _may_be_a_statement(source[max(0, token.start() - 500) : token.start()], token["text"]):
                has_other = True  # It may as well stand outside any function.
    if not starts or _CANNOT_TAKE_A_CALL.search(source):
        return source, has_other or bool(starts)
    pieces = [source[start:end] for start, end in zip([0, *starts], [*starts, None], strict=True)]
    hooked = f"switch ({HOOK}()) default: ".encode().join(pieces)
    declared = ('extern "C" ' if is_cpp else "") + f"int {HOOK}(void); "
    return re.sub(rb"\A(#.*\n)*", lambda markers: markers[0] + declared.encode(), hooked), has_other


def _instructions(text: bytes) -> bytes:
    strings = re.findall(_STRING, re.sub(rb"(?m)^#.*", b"", text))
    return re.sub(rb"\\[nt]", b" ", b"".join(each[1:-1] for each in strings)).strip()


def _only_delays(text: bytes) -> bool:
    return bool(_ONLY_DELAYS.fullmatch(_instructions(text)))


def _may_be_a_statement(before: bytes, text: bytes) -> bool:
    """False for the symbol's name in a declaration, such as `int f(void) asm("g")`."""
    is_a_name = re.fullmatch(rb"[\w.$@]+", _instructions(text)) and not re.search(
        rb"(?i)fence|dmb|sync\b", text
    )
    return re.sub(rb"(?m)^#.*", b"", before).rstrip()[-1:] in b";{}:" or not is_a_name
