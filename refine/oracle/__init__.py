"""Questions about a program: `results` lists what it can give, and `allows` decides membership.

Start with `queries.py`, which asks `machine.py`, the one definition of what a program means. A *run* is one
way through a program's choices. Its *position* says how far it has come in a *trace* of events. A *wide*
choice has many values. `fast/` answers the common questions sooner.
"""

from .queries import Events, FinalState, allows, results

__all__ = ["Events", "FinalState", "allows", "results"]
