"""The domain of texts and patterns."""

from .domain import Text

PATTERNS = Text(has_text=False, empty_pattern=False)
SEARCHES = Text(has_text=True, empty_pattern=False)
ALL_SEARCHES = Text(has_text=True, empty_pattern=True)
