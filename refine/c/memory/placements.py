"""Where the buffers of one run of C code lie.

A placement is a number:

- 0: at aligned addresses. From 1 to 15, each text of bytes begins that far past an aligned address.
- BEFORE_GUARD, AFTER_GUARD: each buffer ends just before an unreadable page, or begins just after one.
- READ_ONLY: no `const` input can be written. READ_ONLY - 1 protects only the first of them, and so on.
"""

ALIGNMENTS = 16
BEFORE_GUARD, AFTER_GUARD = -1, -2
READ_ONLY = -3


def read_only(constants: list[str], placement: int) -> list[str]:
    """Which of the `const` inputs, by name, cannot be written in the placement."""
    if placement < READ_ONLY:
        return [constants[READ_ONLY - placement - 1]]
    return constants if placement == READ_ONLY else []


def wrote_to(constant: str) -> str:
    return f"wrote to its const parameter {constant}"
