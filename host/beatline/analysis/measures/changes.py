"""What the outputs say of a person's corrections."""

from typing import Any

import pandas as pd

from beatline.analysis.correction.correcting import Corrected
from beatline.analysis.rhythm.episodes import EXCLUDED, stretches_of
from beatline.analysis.species import Species

_MOST_NAMED, _MOST_LISTED = 20, 500


def summarise_changes(
    corrected: Corrected, episodes: pd.DataFrame, species: Species
) -> dict[str, Any]:
    deleted_s = corrected.deleted_s / species.time_scale
    return {
        "corrected_beats": int((corrected.changes != "").sum()),
        "deleted_beats": [{"r_peak_s": round(float(r_s), 3)} for r_s in deleted_s],
        "excluded_s": round(stretches_of(episodes, EXCLUDED).total_s, 3),
    }


def describe_misfits(corrected: Corrected) -> tuple[str, ...]:
    named, others = corrected.misfits[:_MOST_NAMED], corrected.misfits[_MOST_NAMED:]
    sentences = [f"A correction was not applied: {row} {reason}." for row, reason in named]
    if others:
        places = ", ".join(row.place or f"{row.time_s:.3f} s" for row, _ in others[:_MOST_LISTED])
        rest = " and so on" if others[_MOST_LISTED:] else ""
        sentences.append(
            f"{len(others):,} more corrections were not applied: {places}{rest}. "
            "Check that they are this recording's."
        )
    if corrected.foreign_bounds:
        leads = ", ".join(dict.fromkeys(row.lead for row in corrected.foreign_bounds))
        sentences.append(
            f"The bounds that were corrected in another lead ({leads}) were not applied, "
            "as a bound belongs to its lead."
        )
    return tuple(sentences)
