"""Which instructions of a Python function may touch what another thread can see."""

import builtins
import dis
from types import CodeType
from typing import NamedTuple

_CONTENTS = ("the contents of some container",)
"""A tracer cannot see operands, so all containers count as one location, as do attributes of one name."""

_READS_A_NAME = {"LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR", "LOAD_GLOBAL", "LOAD_DEREF"}
_WRITES_A_NAME = {f"{verb}_{kind}" for verb in ("STORE", "DELETE") for kind in ("ATTR", "GLOBAL", "DEREF")}
_CALLS = {"CALL", "CALL_KW", "CALL_FUNCTION_EX"}
_WRITES = {"STORE_SUBSCR", "DELETE_SUBSCR", "STORE_SLICE", "BEFORE_WITH"}
_READS = {
    *("BINARY_SUBSCR", "BINARY_SLICE", "CONTAINS_OP", "GET_ITER", "FOR_ITER", "SEND", "GET_LEN"),
    *("UNPACK_SEQUENCE", "UNPACK_EX", "LIST_EXTEND", "SET_UPDATE", "DICT_UPDATE", "DICT_MERGE"),
    *("FORMAT_VALUE", "FORMAT_SIMPLE", "MATCH_KEYS", "MATCH_CLASS"),
}
_NUMBERS = {"LOAD_CONST", "LOAD_SMALL_INT"}


class Instruction(NamedTuple):
    """A bytecode instruction, and the shared locations that it may touch."""

    place: tuple[str, int, int]
    """The instruction's file, line and offset."""
    touches: tuple[str, ...]
    writes: bool
    may_switch_after: bool
    """With the GIL, threads switch only as a function begins, at a jump back, and after a call of C code."""


def shared_instructions(code: CodeType) -> dict[int, Instruction]:
    """By offset, the instructions that may touch shared data, or after which the GIL may switch."""
    found, previous, start = {}, "", None
    for each in dis.get_instructions(code):
        start = each.offset if start is None else start
        if each.opname == "EXTENDED_ARG":  # Tracing reports the instruction at the first of these.
            continue
        touches, writes = _effect(each, previous)
        may_switch = each.opname in _CALLS or ("BACKWARD" in each.opname and "NO_INT" not in each.opname)
        if touches or may_switch:
            line = (each.positions and each.positions.lineno) or code.co_firstlineno
            found[start] = Instruction((code.co_filename, line, start), touches, writes, may_switch)
        previous, start = each.opname, None
    return found


def _effect(instruction: dis.Instruction, previous: str) -> tuple[tuple[str, ...], bool]:
    """The locations that an instruction may touch, and whether it writes. `previous` is the opname before."""
    name = instruction.opname
    if name in _WRITES_A_NAME or name in _READS_A_NAME:
        is_built_in = name == "LOAD_GLOBAL" and hasattr(builtins, instruction.argval)
        return () if is_built_in else (instruction.argval,), name in _WRITES_A_NAME
    if name in _WRITES or name in _CALLS:
        return _CONTENTS, True
    if name == "BINARY_OP" and (previous not in _NUMBERS or instruction.argrepr == "[]"):
        return _CONTENTS, instruction.argrepr.endswith("=")
    is_a_truth_test = name in ("TO_BOOL", "UNARY_NOT") or "IF_TRUE" in name or "IF_FALSE" in name
    if is_a_truth_test and previous.startswith(("LOAD_", "COPY")):
        return _CONTENTS, False
    if name in _READS or (name == "COMPARE_OP" and previous not in _NUMBERS):
        return _CONTENTS, False
    return (), False
