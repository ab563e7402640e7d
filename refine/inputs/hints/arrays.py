"""numpy's arrays and scalars, for the dtypes that are numbers or truth values.

`st.from_type` makes no array that is empty or has a side over 6, and ignores the shape in a hint.
"""

import math
import sys
import typing
from typing import Any

import annotated_types

from ...errors import SpecError
from ..choices.kinds import Collection, Composite, Kind, NotOfTheKind, OneOf, Union
from . import bounds

_DTYPES = (
    *("int64", "float64", "bool", "uint8", "int8", "int16", "int32", "uint16", "uint32", "uint64"),
    *("float32", "float16", "complex128", "complex64"),
)
"""Those that an abstract type such as `np.floating` stands for, the simplest first."""
_WIDEST = 6
"""The greatest length of each axis but the first. Only a matrix may also be wider."""


def kind_of(hint: Any) -> Kind | None:
    """The kind of one of numpy's classes, or None if its elements are of some other dtype."""
    numpy = sys.modules["numpy"]
    origin = typing.get_origin(hint) or hint
    if origin is not numpy.ndarray:
        return _any_of([_scalars(numpy, each) for each in _dtypes(numpy, hint)])
    shape, dtype = (*typing.get_args(hint), Any, Any)[:2]
    dtypes = _dtypes(numpy, (*typing.get_args(dtype), Any)[0])
    return _any_of([_arrays(numpy, each, axes) for each in dtypes for axes in _shapes(shape)])


def _any_of(kinds: list[Kind]) -> Kind | None:
    return Union(kinds) if len(kinds) > 1 else next(iter(kinds), None)


def _dtypes(numpy: Any, scalar: Any) -> list[Any]:
    """The dtypes that the hint of a scalar allows."""
    if isinstance(scalar, typing.TypeVar):
        scalar = scalar.__bound__ or (typing.Union[scalar.__constraints__ or Any])  # noqa: UP007
    options = typing.get_args(scalar) if "Union" in type(scalar).__name__ else [scalar]
    classes = [numpy.generic if each is Any else typing.get_origin(each) or each for each in options]
    allowed = tuple(
        numpy.dtype(each).type if each in (bool, int, float, complex) else each for each in classes
    )
    kinds = tuple(each for each in allowed if isinstance(each, type))
    return [each for each in map(numpy.dtype, _DTYPES) if issubclass(each.type, kinds)]


def _shapes(shape: Any) -> list[list[int | None]]:
    """The shapes that a hint such as `tuple[int, Literal[3]]` allows. None is an axis of any length."""
    axes = typing.get_args(shape)
    if typing.get_origin(shape) is not tuple or ... in axes:
        return [[None], [None, None]]
    lengths = [typing.get_args(each) if each not in (int, Any) else (None,) for each in axes]
    if any(len(each) != 1 for each in lengths):
        raise SpecError(f"arrays cannot be made in the shape {shape}. Write each axis as int or Literal[N]")
    return [[each[0] for each in lengths]]


def _items(numpy: Any, dtype: Any) -> Kind:
    """The Python numbers that become the elements of an array. A float is rounded to fit."""
    if dtype.kind == "b":
        return bounds.booleans()
    if dtype.kind in "iu":
        limits = numpy.iinfo(dtype)
        return bounds.integers([annotated_types.Ge(int(limits.min)), annotated_types.Le(int(limits.max))])
    if dtype.kind == "f":
        return bounds.floats([])

    def take_apart(value: Any, loosely: bool) -> list[float]:
        if type(value) is not complex and not (loosely and type(value) in (int, float)):
            raise NotOfTheKind
        return [value.real, value.imag]

    return Composite([bounds.floats([]), bounds.floats([])], complex, take_apart)


def _new(numpy: Any, items: Any, dtype: Any) -> Any:
    with numpy.errstate(all="ignore"):  # Too large a float becomes an infinity.
        return numpy.array(items, dtype)


def _scalars(numpy: Any, dtype: Any) -> Kind:
    def take_apart(value: Any, loosely: bool) -> list[Any]:
        if type(value) is not dtype.type and not loosely:
            raise NotOfTheKind
        return [value.item() if type(value) is dtype.type else value]

    return Composite([_items(numpy, dtype)], lambda item: _new(numpy, item, dtype)[()], take_apart)


def _lengths() -> Kind:
    """Numbers that are sampled as the lengths of lists are, so that they are never absurdly large."""
    return Composite([Collection(list, OneOf([None]))], len, lambda length, loosely: [[None] * length])


def _arrays(numpy: Any, dtype: Any, axes: list[int | None]) -> Kind:
    """The arrays with these axes. Each is made from the lengths of its later axes, and a list of items.

    The items fill as many rows as they need, and the last row is padded with zeros.
    """
    any_width = bounds.integers([annotated_types.Ge(0), annotated_types.Le(_WIDEST)])
    if axes == [None, None]:
        any_width = Union([any_width, _lengths()])
    widths = [any_width if each is None else OneOf([each]) for each in axes[1:]]
    most = math.prod(_WIDEST if each is None else each for each in axes)
    is_fixed = not axes or axes[0] is not None
    items = Collection(list, _items(numpy, dtype), *((most, most) if is_fixed else ()))

    def build(elements: list[Any], *later: int) -> Any:
        row = math.prod(later)
        rows = -(-len(elements) // row) if row else len(elements)
        shape: Any = (*axes[:1], *later) if is_fixed else (rows, *later)
        return _new(numpy, (elements + [0] * row)[: math.prod(shape)], dtype).reshape(shape)

    def take_apart(value: Any, loosely: bool) -> list[Any]:
        if loosely and type(value) is list:
            value = numpy.array(value, object)
        elif type(value) is not numpy.ndarray or value.dtype != dtype:
            raise NotOfTheKind
        if value.ndim != len(axes) or (is_fixed and list(value.shape[:1]) != axes[:1]):
            raise NotOfTheKind
        elements, zero = value.reshape(-1).tolist(), numpy.zeros((), dtype).item()
        wanted = most if is_fixed else len(elements) or len(value)
        return [elements + [zero] * (wanted - len(elements)), *value.shape[1:]]

    return Composite([items, *widths], build, take_apart)
