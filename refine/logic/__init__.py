"""Hoare logic over the spec language, checked on every case of a finite scope. It is not proof."""

from . import rules
from .argument import Argument
from .scope import Scope

__all__ = ["Argument", "Scope", "rules"]
