import sys

# `python -m` puts the current folder first, where a user's queue.py would hide the standard module.
sys.path.append(sys.path.pop(0))

from .cli import main

raise SystemExit(main())
