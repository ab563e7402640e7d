"""What a library's symbols say of the ways in which it may order its threads without the hooks seeing it."""

import re
from pathlib import Path

from ...c.building.compiling import EXEMPT
from ...c.building.symbols import read_elf
from .assembly import HOOK

_STANDARD = re.compile(r"(lib(c|m|stdc\+\+|gcc_s|pthread|rt|dl)\.so|ld-|libc\.musl)")
"""The libraries whose ways to order threads are all hooked, or else listed below."""
_STARTS_A_THREAD = re.compile(r"pthread_create|thrd_create|_ZNSt6thread15_M_start_thread.*")
_MAY_ORDER = re.compile(
    r"""(__)?( syscall | dlsym | pthread_barrier_wait | swapcontext | semop | semtimedop | msgrcv
      | mq_\w*receive | read | readv | recv\w* | p?poll | p?select | epoll_p?wait2? | eventfd_read
      | sig\w*wait\w* | flock | lockf | fcntl | flockfile | ftrylockfile )(64|_chk)?
    | _Z.*(?P<part> _Sp_locker | __atomic_futex | exception_ptr | __pool | pool_resource ).*""",
    re.VERBOSE,
)


class Unseen:
    """Reads one linked library. The linker has dropped the functions that nothing calls."""

    def __init__(self, library: str) -> None:
        elf = read_elf(Path(library))
        self._names = elf.get_section_by_name(".strtab").data()
        symbols = elf.get_section_by_name(".dynsym").iter_symbols()
        self._imports = [each.name for each in symbols if each["st_shndx"] == "SHN_UNDEF"]
        self._needs = [each.needed for each in elf.get_section_by_name(".dynamic").iter_tags("DT_NEEDED")]
        self.starts_threads = any(map(_STARTS_A_THREAD.fullmatch, self._imports))

    @property
    def cause(self) -> str:
        """Why the code may order its threads in a way that cannot be seen, or "" if it cannot."""
        if self.starts_threads:
            return "starts threads of its own"
        if f"{HOOK}\0".encode() in self._names:
            return "has inline assembly"
        if f"{EXEMPT}\0".encode() in self._names:
            return "has parts that are prebuilt, in assembly or intrinsics, or marked no_sanitize"
        if b"_Sp_atomic" in self._names:  # In some releases, its lock has orders that leave a race.
            return "uses std::atomic on a shared pointer"
        found = filter(None, map(_MAY_ORDER.fullmatch, self._imports))
        causes = [f"uses C++'s {each['part']}" if each["part"] else f"calls {each[0]}" for each in found]
        causes += [f"is linked with {each}" for each in self._needs if not _STANDARD.match(each)]
        return next(iter(causes), "")
