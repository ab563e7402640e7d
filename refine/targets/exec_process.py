"""Talking to a program in any language, which answers each line of input with one line."""

import atexit
import contextlib
import os
import re
import select
import shlex
import signal
import subprocess
import time
from typing import NoReturn

import psutil

from ..errors import RefineError

_POLL = 0.02
_STARTING_SECONDS = 50
_SILENT_SECONDS = 0.3
_MOST_BYTES = 1 << 30
_NOTHING_TO_READ = rb"EOF|Eof|[Ee]nd of (\w+ )?(input|file)|Expecting value: line 1 column 1 "
"""How a program says that its input has ended. The last is from Python's `json.loads("")`."""


class _ExecProcess:
    """One run of the command. What it writes to standard error goes where the worker's does."""

    def __init__(self, arguments: list[str]) -> None:
        self._popen = subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        assert self._popen.stdin and self._popen.stdout
        self._input, self._output = self._popen.stdin, self._popen.stdout
        os.set_blocking(self._input.fileno(), False)
        self._unsent, self._received = memoryview(b""), bytearray()
        self.answers, self.ended = 0, False

    def send(self, line: bytes) -> None:
        self._unsent = memoryview(line)

    def line(self, seconds: float) -> bytes | None:
        """Pass on what is unsent, and give the next line that is not blank. None if it is slow to come."""
        deadline = time.monotonic() + seconds
        while True:
            if not self._received[:1].strip():
                self._received = self._received.lstrip()
            if b"\n" in self._received or (self.ended and self._received):
                line, _, self._received = self._received.partition(b"\n")
                return bytes(line)
            if self.ended or not self._exchange(max(0.0, deadline - time.monotonic())):
                return None

    def _exchange(self, seconds: float) -> bool:
        to_write = [self._input] if self._unsent else []
        readable, writable, _ = select.select([self._output], to_write, [], seconds)
        if writable:
            try:
                self._unsent = self._unsent[os.write(self._input.fileno(), self._unsent) :]
            except BrokenPipeError:
                self._unsent = memoryview(b"")
        if readable:
            data = os.read(self._output.fileno(), 1 << 20)
            self._received += data
            self.ended = not data
            if len(self._received) > _MOST_BYTES // 8:
                raise MemoryError
        elif not writable and self._popen.poll() is not None:  # A process that it left holds the pipe.
            self.ended = not select.select([self._output], [], [], 0)[0]
        return bool(readable or writable)

    def end_input(self) -> None:
        if not self._unsent:
            self._input.close()

    def status(self) -> int:
        self._input.close()
        return self._popen.wait()

    def usage(self) -> tuple[bool, int]:
        """Whether the program or a process that it started is busy, and how much memory they hold."""
        busy, memory = False, 0
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._popen.pid)
            for each in (process, *process.children(recursive=True)):
                memory += each.memory_info().rss
                # Only on Linux can a thread be asked about as a process is.
                tasks = [psutil.Process(thread.id) for thread in each.threads()] if psutil.LINUX else [each]
                states = {task.status() for task in tasks}
                busy |= bool(states & {psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP})
        return busy, memory

    def close(self) -> None:
        with self._popen:
            self._popen.kill()


class ExecProgram:
    """Puts questions to a program, from inside the worker. If the program crashes, so does the worker."""

    def __init__(self, command: str) -> None:
        self._command, self._arguments = command, shlex.split(command)
        self._process = self._started()
        self._await_readiness()
        atexit.register(self._end)

    def answer(self, line: bytes) -> bytes:
        """Send one line, and give the line that the program answers with."""
        process = self._process
        self._require_silence("more than one line for an input")
        process.send(line + b"\n")
        answer = self._awaited(line)
        if answer is not None:
            process.answers += 1
            self._require_silence("more than one line for an input")
            return answer
        status = process.status()
        if status or not process.answers:
            _end_likewise(status)
        process.close()  # It ends well after an answer, so it gets a run for each input.
        self._process = self._started()
        return self.answer(line)

    def _end(self) -> None:
        """End the program's input, as the worker ends. If the program then fails, so does the worker."""
        self._process.end_input()
        while not self._process.ended:  # The checker ends a wait that is too long.
            self._process.line(_POLL)
        status = self._process.status()
        if status < 0 or (status and not self._only_objects_to_the_end(status)):
            _end_likewise(status)

    def _only_objects_to_the_end(self, status: int) -> bool:
        """Whether the status only says that the input ended, as when a loop over `input()` gets EOFError."""
        bare = self._run_without_input()
        exceptions = re.findall(rb"(?m)^\S*(?:Error|Exception)\b.*", bare.stderr)
        cause = (exceptions or [b"", *bare.stderr.strip().splitlines()])[-1]
        return bare.returncode == status and bool(re.search(_NOTHING_TO_READ, cause))

    def _run_without_input(self) -> subprocess.CompletedProcess[bytes]:
        return subprocess.run(self._arguments, stdin=subprocess.DEVNULL, capture_output=True)

    def _started(self) -> _ExecProcess:
        try:
            return _ExecProcess(self._arguments)
        except OSError as error:
            raise RefineError(
                f"cannot start {self._arguments[0]}: {error.strerror}. Name a program on the PATH, or give "
                "its path, as in exec:./search. No shell reads the command."
            ) from None

    def _await_readiness(self) -> None:
        """Wait until the program idles, so that a slow start does not count towards the time of a call."""
        deadline, idle = time.monotonic() + _STARTING_SECONDS, 0
        while idle < 3 and time.monotonic() < deadline:
            self._require_silence("a line before it was given any input", _POLL / 4)
            if self._process.ended:
                raise self._ended_early()
            idle = 0 if self._process.usage()[0] else idle + 1

    def _ended_early(self) -> RefineError:
        """The error for a program that ended before any input. It is run once more, to see what it says."""
        again = self._run_without_input()
        return RefineError(
            f"{self._command} ended with status {self._process.status()} before it was given any input. Make "
            f"it wait for lines on standard input.\n{again.stderr[-2000:].decode(errors='replace')}".rstrip()
        )

    def _awaited(self, line: bytes) -> bytes | None:
        """The answer to a line, or None if the program ends first. The checker ends a wait that hangs."""
        process, began, first_memory, tested = self._process, time.monotonic(), 0, False
        while (answer := process.line(_POLL)) is None and not process.ended:
            busy, memory = process.usage()
            first_memory = first_memory or memory
            if memory > first_memory + _MOST_BYTES:
                process.close()
                self._process = self._started()
                raise MemoryError
            if not (tested or busy or process.answers) and time.monotonic() > began + _SILENT_SECONDS:
                tested = True
                if answer := self._unless_buffered(line):
                    break
        return answer

    def _unless_buffered(self, line: bytes) -> bytes | None:
        """Find out whether a silent program buffers its output, and raise if so. Gives any answer that comes.

        It does if a second run of it answers as soon as its input ends, while the first stays silent.
        """
        began = time.monotonic()
        with contextlib.closing(self._started()) as second:
            second.send(line + b"\n")
            while second.line(_POLL) is None:
                second.end_input()
                if (answer := self._process.line(0)) or second.ended or self._process.ended:
                    return answer
        answer = self._process.line(time.monotonic() - began + _SILENT_SECONDS)
        if answer or self._process.ended:
            return answer
        raise RefineError(
            f"{self._command} answers only once its input ends. Read one line at a time, and flush standard "
            "output after each result."
        )

    def _require_silence(self, otherwise: str, seconds: float = 0) -> None:
        """Raise if the program writes a line within this time. `otherwise` describes that line."""
        if extra := self._process.line(seconds):
            raise RefineError(
                f"{self._command} wrote {otherwise}: {extra[:200].decode(errors='replace')!r}. "
                "Write one result a line to standard output, and all else to standard error."
            )


def _end_likewise(status: int) -> NoReturn:
    """End the worker as the program ended: with this exit status or, if it is negative, by that signal."""
    if status < 0:
        with contextlib.suppress(OSError):  # SIGKILL has no handler.
            signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status)
