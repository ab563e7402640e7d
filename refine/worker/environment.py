"""Environment variables that the harness sets for its own processes, and keeps from the code under test.

To set one in this way is to *lend* it. The user's values are recorded in one more variable, so that they can
be restored in every process that the harness starts.
"""

import contextlib
import json
import os
import sys
from collections.abc import Collection, Iterator, Mapping

FIXED_HASH_SEED = {"PYTHONHASHSEED": "0"}

_RECORD = "REFINE_USERS_ENVIRONMENT"

Values = Mapping[str, str | None]
"""By name, a variable's value, or None if it is not set."""


def lend(values: Values) -> None:
    """Set variables for the harness's own use, until `restore` is called."""
    _assign(_with_record(values))


def restore(names: Collection[str] | None = None) -> None:
    """Give the user's values back to these variables, by default to all that were lent."""
    record = _record()
    _assign({name: record.pop(name) for name in list(record) if names is None or name in names})
    _assign({_RECORD: json.dumps(record) if record else None})


def for_process(values: Values) -> dict[str, str]:
    """The environment for a new process of the harness, to which these values are lent."""
    return {
        name: value for name, value in {**os.environ, **_with_record(values)}.items() if value is not None
    }


@contextlib.contextmanager
def lending(values: Values) -> Iterator[None]:
    """Set variables for the harness's own use, within a `with` block."""
    lend(values)
    try:
        yield
    finally:
        restore(values)


@contextlib.contextmanager
def as_the_user_gave_it() -> Iterator[None]:
    """Restore the user's environment within a `with` block, for code that runs in the checker's process."""
    lent = {name: os.environ.get(name) for name in _record()}
    restore()
    try:
        yield
    finally:
        if lent:
            lend(lent)


def hash_seed_is_fixed() -> bool:
    """Whether strings hash in this process as they do in every run of the command."""
    return not sys.flags.hash_randomization


def fix_hash_seed() -> None:
    """Start the command again with the fixed hash seed, unless it has it or cannot be given it."""
    arguments = sys.argv[1:]
    repeatable = sys.argv[0] != "-" and sys.orig_argv[-len(arguments) :] == arguments
    tried = FIXED_HASH_SEED.items() <= os.environ.items()
    if repeatable and not tried and not sys.flags.ignore_environment:
        with contextlib.suppress(OSError):
            os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], for_process(FIXED_HASH_SEED))
    restore(FIXED_HASH_SEED)


def _record() -> dict[str, str | None]:
    return dict(json.loads(os.environ.get(_RECORD, "{}")))


def _with_record(values: Values) -> Values:
    return {**values, _RECORD: json.dumps({name: os.environ.get(name) for name in values} | _record())}


def _assign(values: Values) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
            os.unsetenv(name)  # C code may have set it, unseen by `os.environ`.
        else:
            os.environ[name] = value
