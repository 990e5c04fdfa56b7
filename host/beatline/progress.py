"""How long work reports its progress without knowing who is watching."""

from collections.abc import Callable
from contextlib import AbstractContextManager

Progress = Callable[[float], None]
"""Called now and then with the share of the work that is done, from 0 to 1."""

Stage = Callable[[str], AbstractContextManager[Progress]]
"""Opens a stage of the work by its title, and gives the observer of its progress."""


def no_progress(share_done: float) -> None:
    """The default observer."""


def part_of(progress: Progress, number: int, parts: int) -> Progress:
    """The observer of one of several equal parts of the work, counted from 0."""
    return lambda share: progress((number + share) / parts)
