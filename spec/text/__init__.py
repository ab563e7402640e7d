"""The domains of texts and patterns. Start with `domain.py`.

A search is a text with a pattern. `cases.py` and `aimed.py` make the inputs, and `calling.py` calls code
on them. A role is what a parameter stands for: the text or the pattern.
"""

from refine.calling import calling_for

from .calling import TextCalling
from .domain import Text

PATTERNS = Text(has_text=False, empty_pattern=False)
SEARCHES = Text(has_text=True, empty_pattern=False)
ALL_SEARCHES = Text(has_text=True, empty_pattern=True)


calling_for.register(Text, lambda domain: TextCalling(domain.names))
