"""Any Hypothesis strategy as a domain. Start with `domain.py`.

`drawing.py` runs a strategy on a chooser's choices, through a backend of ours (`provider.py`). `examples.py`
lets Hypothesis draw and shrink by itself. A recipe records how an input was made, so that a later run can
tell whether the strategy still makes it.
"""
