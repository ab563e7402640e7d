"""The names by which a command line knows implementations and specs."""

from ..python import loading as python
from ..specs.spec import Spec


def spec_source(spec: Spec) -> str | None:
    """`location:name`, for a user's spec that stands at the top of its module."""
    return None if spec.built_in else python.find_name(spec.whole, spec.module)
