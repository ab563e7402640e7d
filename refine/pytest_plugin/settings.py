"""What pytest's command line asks of a check."""

import shlex
from pathlib import Path

import pytest

from ..checking.plan import Plan, read_shard, seed_or_new
from ..errors import relative
from ..inputs.limits import Limits


def plan_of(config: pytest.Config) -> Plan:
    option, fuzzing = config.option, config.option.refine_fuzz is not None
    return Plan(
        Limits(option.refine_max_size, option.refine_alphabet),
        seed_or_new(option.refine_seed),
        option.refine_fuzz if fuzzing else option.refine_seconds,
        partition=read_shard(option.refine_shard),
        guided=fuzzing,
        root=str(config.rootpath),
    )


def corpus_folder(config: pytest.Config) -> Path:
    given: str | None = config.option.refine_corpus
    return config.invocation_params.dir / given if given else config.rootpath / ".refine"


def rerun_command(item: pytest.Item) -> str:
    """A command that runs the test alone. It fails again, because a check begins with the saved cases."""
    config, names = item.config, ("corpus", "max_size", "alphabet")
    stated = {name.replace("_", "-"): config.getoption(f"refine_{name}") for name in names}
    flags = [f"--refine-{name}={value}" for name, value in stated.items() if value is not None]
    file = relative(item.path, config.invocation_params.dir)
    return shlex.join(["pytest", f"{file}::{item.nodeid.partition('::')[2]}", *flags])
