"""What the operating system must offer, and the refusal if it does not."""

import os
import platform

from ..errors import RefineError


def require_fork() -> None:
    if not hasattr(os, "fork"):
        raise RefineError("this system cannot fork a process, so use Linux (on Windows, through WSL).")


def require_linux_for_c() -> None:
    if platform.system() != "Linux":
        raise RefineError("C can be checked only on Linux, so run this there or in a Linux container.")
