"""A register with compare-and-swap, as Jepsen's tests have it."""

from typing import Annotated

from hypothesis import strategies as st

from refine import Spec

Value = Annotated[int, st.integers(0, 4)]


class Register:
    def __init__(self) -> None:
        self.value: int | None = None

    def read(self) -> int | None:
        return self.value

    def write(self, value: Value) -> None:
        self.value = value

    def cas(self, old: Value, new: Value) -> bool:
        if self.value != old:
            return False
        self.value = new
        return True


CAS = Spec(
    "register.cas",
    summary="an object with read(), write(value) and cas(old, new), which says whether it swapped",
    reference=Register,
    raises=[],
)
