"""Verdicts on recorded histories, and the time for them: `python benchmarks/histories.py FOLDER`.

The folder has etcd-*.jsonl, kv-*.jsonl and verdicts.tsv. docs/benchmarks.md says where they come from.
"""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path

from hypothesis import strategies as st

from refine import Operation, Spec
from refine.program import Program, bind, get_state, ret, update


def get(key: str) -> Program[str]:
    return bind(get_state(), lambda entries: ret(dict(entries).get(key, "")))


def put(key: str, text: str) -> Program[None]:
    return update(lambda entries: frozenset({**dict(entries), key: text}.items()))


def append(key: str, text: str) -> Program[None]:
    return bind(get(key), lambda held: put(key, held + text))


TEXTS = st.text()
STORE = Spec(
    "store",
    state=frozenset(),
    split_by="key",
    operations=[
        Operation(get, TEXTS),
        Operation(put, TEXTS, TEXTS, observed=False),
        Operation(append, TEXTS, TEXTS, observed=False),
    ],
)


def decided(spec: str, files: list[Path]) -> tuple[dict[str, str], float]:
    """The verdicts by file name, and the CPU time of the whole command."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "refine", "history", spec, *map(str, files), "--json"]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)["histories"]
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return {Path(each["file"]).name: each["verdict"] for each in found}, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    expected = dict(line.split() for line in (folder / "verdicts.tsv").read_text().splitlines())
    groups = [("etcd-*", "register.cas", sorted(folder.glob("etcd-*.jsonl")))]
    groups += [(each.stem, f"{__file__}:STORE", [each]) for each in sorted(folder.glob("kv-*.jsonl"))]
    right = 0
    for label, spec, files in groups:
        verdicts, seconds = decided(spec, files)
        wrong = {name: verdict for name, verdict in verdicts.items() if verdict != expected[name]}
        right += len(verdicts) - len(wrong)
        print(f"{label}: {seconds:.2f} s of CPU", wrong or "", flush=True)
    print(f"{right} of {len(expected)} verdicts are right")


if __name__ == "__main__":
    main()
