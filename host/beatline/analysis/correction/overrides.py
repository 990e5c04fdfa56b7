"""What a person decided, which overrules the program's own judgement."""

from typing import NamedTuple

import numpy as np

from beatline.analysis.signal.stretches import Stretches


class ManualOverrides(NamedTuple):
    """The types, accepted beats and stretches that a person gave.

    Attributes:
        types: For each beat its type, or "" to leave that to the program.
        is_accepted: For each beat, whether a person saw that it lies where it is marked.
        excluded: The time that must not count. It holds no beats.
        irregular: The time that is an irregular episode.
        regular: The time that is in sinus rhythm, and so is no such episode.
    """

    types: np.ndarray
    is_accepted: np.ndarray
    excluded: Stretches
    irregular: Stretches
    regular: Stretches

    @classmethod
    def none(cls, beats: int) -> "ManualOverrides":
        never = Stretches.none()
        return cls(np.full(beats, ""), np.zeros(beats, bool), never, never, never)
