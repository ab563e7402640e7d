"""The faults in code that has no built-in spec. A fault's name says where it is, and not what is wrong."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import refine

from . import contracts


@dataclass(frozen=True)
class Fault:
    """A wrong implementation, its right twin, and the contract of both."""

    name: str
    """A file in this folder and a name in it, as in `sorts.py:quicksort`."""
    contract: contracts.Function | contracts.Container

    @property
    def path(self) -> Path:
        return Path(__file__).parent / self.name.partition(":")[0]

    @property
    def symbol(self) -> str:
        return self.name.partition(":")[2]

    def check(self, *, twin: bool = False, **options: Any) -> Any:
        """The report of `refine.check` on the fault or its twin, without saved cases."""
        target = f"{self.path}:{self.symbol}"
        if self.path.suffix == ".c":
            options["define"] = ["WRONG=0" if twin else "WRONG=1"]
        elif twin:
            target += "Twin" if isinstance(self.contract, contracts.Container) else "_twin"
        return refine.check(self.contract.spec(self.symbol), target, corpus=None, **options)


FAULTS = (
    Fault("sorts.py:simple_sort", contracts.SORT),
    Fault("sorts.py:quicksort", contracts.SORT),
    Fault("sorts.py:argsort", contracts.ARGSORT),
    Fault("sorts.py:hybrid_sort", contracts.SORT),
    Fault("sorts.py:adaptive_sort", contracts.SORT),
    Fault("sorts.py:batch_sort", contracts.SORT),
    Fault("sorts.c:library_sort", contracts.SORT_INT32),
    Fault("sorts.c:radix_sort", contracts.SORT_UINT32),
    Fault("sorts.c:merge_sort", contracts.SORT_INT32),
    Fault("coding.py:packbits", contracts.BYTES_RETURN),
    Fault("coding.py:to_base64", contracts.BASE64),
    Fault("coding.py:lz77", contracts.BYTES_RETURN),
    Fault("coding.py:tagged_integer", contracts.INTEGER_RETURNS),
    Fault("coding.py:float_column", contracts.FLOATS_RETURN),
    Fault("coding.py:json_string", contracts.JSON_STRING),
    Fault("coding.py:id_set", contracts.IDS_RETURN),
    Fault("coding.c:cobs", contracts.COBS),
    Fault("coding.c:adler", contracts.ADLER),
    Fault("diffs.py:splice", contracts.PATCH),
    Fault("diffs.py:hunks", contracts.PATCH),
    Fault("diffs.py:edit_distance", contracts.EDIT_DISTANCE),
    Fault("diffs.py:json_patch", contracts.JSON_PATCH),
    Fault("diffs.c:common_prefix", contracts.PREFIX),
    Fault("diffs.c:common_subsequence", contracts.SUBSEQUENCE),
    Fault("arithmetic.py:digit_count", contracts.DIGIT_COUNT),
    Fault("arithmetic.py:file_size", contracts.FILE_SIZE),
    Fault("arithmetic.py:variance", contracts.VARIANCE),
    Fault("arithmetic.py:midpoint", contracts.MIDPOINT),
    Fault("arithmetic.c:floor_mod", contracts.FLOOR_MOD),
    Fault("arithmetic.c:round_up", contracts.ROUND_UP),
    Fault("arithmetic.c:saturate", contracts.SATURATE),
    Fault("containers.py:RingQueue", contracts.QUEUE),
    Fault("containers.py:SortedBag", contracts.BAG),
    Fault("containers.py:Cache", contracts.CACHE),
    Fault("containers.c:table", contracts.SET),
    Fault("containers.c:queue", contracts.QUEUE),
)
