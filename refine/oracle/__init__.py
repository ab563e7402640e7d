"""Questions about a program: `results` lists what it can give, and `allows` decides membership."""

from .queries import Events, FinalState, allows, results

__all__ = ["Events", "FinalState", "allows", "results"]
