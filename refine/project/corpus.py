"""The corpus: a flat folder of saved cases, one JSON file each. Files are data, and are named by content."""

import contextlib
import hashlib
import json
import os
import re
import secrets
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ..checking.cases import Batch, Cases, Source
from ..errors import RefineError, relative
from ..inputs.domain import FuzzBytes

FOLDER = ".refine"
FORMAT = 2
"""The newest format. Only a case with threads needs it. Others get format 1, which every release reads."""
MOST_KEPT = 2000
_KEPT_A_BATCH = 100
_LARGEST_KEPT = 8 << 10
_LARGEST_FILE = 256 << 20

SavedRole = Literal["failure", "unshrunk", "input"]


@dataclass(frozen=True)
class SavedCase:
    """An input as a file of the corpus holds it, with what is needed to run it again."""

    role: SavedRole
    """A shrunk failure, a failure as it was first seen, or an input that reached new code."""
    spec: str
    target: str
    input: Any
    """The input in its JSON form."""
    kind: str | None = None
    result: Any = None
    seed: int | None = None
    options: dict[str, Any] = field(default_factory=dict)
    """How the target was built and called. Only `replay` reads this, `target` and `spec_source`."""
    spec_source: str | None = None
    recipe: dict[str, Any] | None = None
    """How a Hypothesis strategy made the input."""
    genes: list[str] | None = None
    """The byte strings, in hex, from which guided fuzzing made the input, if it made it from bytes."""
    file: str | None = None
    """The file that the case was read from or written to. This is not stored."""

    @property
    def has_threads(self) -> bool:
        return "threads" in self.options

    @property
    def fuzz_bytes(self) -> FuzzBytes | None:
        """The `genes` as the fuzzer takes them, if the case has a pair."""
        if self.genes is None or len(self.genes) != 2:
            return None
        return bytes.fromhex(self.genes[0]), bytes.fromhex(self.genes[1])


_TYPES: dict[str, Any] = {
    "role": str,
    "spec": str,
    "target": str,
    "kind": str | None,
    "seed": int | None,
    "options": dict | None,
    "spec_source": str | None,
    "recipe": dict | None,
    "genes": list | None,
}


def read_case(path: Path) -> SavedCase:
    """Read a saved case. Raises a RefineError if the file is damaged, or of a newer format."""

    def damaged(cause: object) -> RefineError:
        return RefineError(f"{relative(path)} is damaged: {cause}. Restore it or delete it.")

    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
            raise damaged(f"it is not a plain file of at most {_LARGEST_FILE >> 20} MB")
        data = json.loads(path.read_bytes())
    except OSError as error:
        raise RefineError(f"cannot read {relative(path)}: {error.strerror}. Check its permissions.") from None
    except (ValueError, RecursionError) as error:
        raise damaged(f"it is not complete JSON ({error})") from None
    if not isinstance(data, dict) or type(data.get("format")) is not int:
        raise damaged("it has no format version")
    if data["format"] > FORMAT:
        raise RefineError(
            f"{relative(path)} has format {data['format']}, and this refine reads up to format {FORMAT}. "
            "Upgrade refine-check to use it."
        )
    wrong = [name for name, kind in _TYPES.items() if not isinstance(data.get(name), kind)]
    if "input" not in data:
        wrong.append("input")
    if data.get("role") not in ("failure", "unshrunk", "input"):
        wrong.append("role")
    if not wrong and not all(re.fullmatch("([0-9a-f]{2})*", str(each)) for each in data.get("genes") or ()):
        wrong.append("genes")
    if wrong:
        raise damaged(f'its "{wrong[0]}" is missing or wrong')
    known = {name: data[name] for name in (*_TYPES, "result") if data.get(name) is not None}
    return SavedCase(**known, input=data["input"], file=relative(path))


class Corpus:
    """A folder of saved cases. No trouble with the folder stops a run: it is listed in `problems` instead."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self.problems: list[str] = []
        self.cases: list[SavedCase] = []
        """What the folder held at the start, oldest first."""
        try:
            paths = [each for each in self.folder.iterdir() if each.suffix == ".json"]
        except (FileNotFoundError, NotADirectoryError):
            paths = []
        except OSError as error:
            paths = []
            self.problems.append(
                f"cannot read {relative(self.folder)}: {error.strerror}. Check its permissions."
            )
        for path in sorted(paths, key=_age):
            try:
                self.cases.append(read_case(path))
            except RefineError as error:
                if os.path.lexists(path):  # Otherwise another run has just replaced it.
                    self.problems.append(str(error))
        self._kept = [each for each in self.cases if each.role == "input"]

    def save(self, case: SavedCase) -> str | None:
        """Write a case, and give the file that now holds it, or None if it was not written."""
        stored = {name: value for name, value in vars(case).items() if value not in (None, {})}
        stored = {"format": FORMAT if case.has_threads else 1, **stored, "input": case.input}
        stored |= {"result": case.result} if case.kind == "result" else {}
        stored.pop("file", None)
        lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        if case.role == "input" and len(text) > _LARGEST_KEPT:
            return None
        digest = hashlib.sha256(json.dumps([case.spec, case.target, case.options, case.input]).encode())
        slug = re.sub(r"[^A-Za-z0-9_.]+", "_", case.spec)[:40]
        path = self.folder / f"{case.role}-{slug}-{digest.hexdigest()[:12]}.json"
        try:
            self._write(path, text, durable=case.role != "input")
        except OSError as error:
            problem = (
                f"cannot write to {relative(self.folder)}: {error.strerror}, so cases are not saved. "
                "Choose a writable folder with --corpus."
            )
            if problem not in self.problems:
                self.problems.append(problem)
            return None
        if case.role == "input":
            self._kept.append(replace(case, file=relative(path)))
            self.prune()
        return relative(path)

    def supersede(self, unshrunk: str | None, case: SavedCase | None) -> str | None:
        """Save a failure, if any, and only then remove the file of its unshrunk form. Gives its file."""
        file = self.save(case) if case else None
        if case and not file:
            return unshrunk
        if unshrunk and unshrunk != file and all(each.file != unshrunk for each in self.cases):
            _remove(unshrunk)
        return file

    def prune(self) -> None:
        """Bound the kept inputs: the target that has most loses its oldest. A failure is never removed."""
        if len(self._kept) <= MOST_KEPT:
            return
        shares = Counter((each.spec, each.target) for each in self._kept)
        while len(self._kept) > MOST_KEPT * 0.95:
            [(largest, _)] = shares.most_common(1)
            shares[largest] -= 1
            oldest = next(at for at, each in enumerate(self._kept) if (each.spec, each.target) == largest)
            _remove(self._kept.pop(oldest).file or "")

    def _write(self, path: Path, text: str, durable: bool) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        scratch = self.folder / f".{secrets.token_hex(8)}.part"
        try:
            with scratch.open("x") as file:
                file.write(text)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            scratch.replace(path)  # Atomic: a reader, or a run that is killed, leaves all of it or none.
        finally:
            _remove(scratch)


def saved_batches(
    saved: Sequence[SavedCase], cases: Cases, target: str, note: Callable[[str], None]
) -> Iterator[Batch]:
    """The saved cases as batches. Failures come first: the target's own, and the smallest, before the others.

    `note` is told of each of the target's own failures that cannot be tried.
    """
    failures = [each for each in saved if each.role != "input"]
    failures.sort(key=lambda each: (each.target != target, len(repr(each.input))))
    kept = [each for each in saved if each.role == "input"]
    for group in [failures, *(kept[at : at + _KEPT_A_BATCH] for at in range(0, len(kept), _KEPT_A_BATCH))]:
        batch = Batch()
        for each in group:
            try:
                input = cases.domain.codec.restore(each.input, each.recipe, cases.limits)
                if not cases.domain.admits(input, cases.limits):
                    raise RefineError("it is outside the limits of this run")
            except RefineError as error:
                if each.role != "input" and each.target == target:
                    note(f"did not try {each.file}: {error}")
            else:
                batch.cases.append(cases.case(input, Source.SAVED, each.file, each.fuzz_bytes))
                cases.is_repeat(batch.cases[-1].key)
        yield batch


def _age(path: Path) -> tuple[float, str]:
    try:
        return path.stat().st_mtime, path.name
    except OSError:
        return 0, path.name


def _remove(path: str | Path) -> None:
    with contextlib.suppress(OSError):
        os.unlink(path)
