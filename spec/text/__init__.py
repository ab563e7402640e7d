"""The domain of texts and patterns."""

from refine.calling import calling_for

from .conventions import TextCalling
from .domain import Text

PATTERNS = Text(has_text=False, empty_pattern=False)
SEARCHES = Text(has_text=True, empty_pattern=False)
ALL_SEARCHES = Text(has_text=True, empty_pattern=True)


calling_for.register(Text, lambda domain: TextCalling(domain.names))
