"""Hoare logic over the spec language, checked on every case of a finite scope. It is not proof.

Start with `scope.py`, which checks a triple by running it. `argument.py` joins such facts into theorems by
`rules.py`. A *term* is a Python expression as text, an *assertion* is a set of terms that all hold, and an
*obligation* is a statement with the verdict on it.
"""

from . import rules
from .argument import Argument
from .scope import Scope

__all__ = ["Argument", "Scope", "rules"]
