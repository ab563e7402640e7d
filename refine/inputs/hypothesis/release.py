"""Which Hypothesis is installed, and what is lost if its internals are not as expected."""

fallback_notes: list[str] = []
"""Sentences for every report of this process. There are none while the internals are as expected."""


def version() -> str:
    import hypothesis

    return str(hypothesis.__version__)


def note_fallback(loss: str) -> None:
    fallback_notes.append(
        f"refine does not know the internals of Hypothesis {version()}, so it used only its public API: "
        f"{loss}. Upgrade refine-check"
    )
