"""The tables that follow from a recording's events: HRV by block, and the rate around the rest."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from beatline.analysis.measures.blocks import SHORTEST_BLOCK_S, blocks_among, brief_among
from beatline.analysis.measures.event_locked import rate_around
from beatline.analysis.measures.windows import hrv_by_blocks, hrv_by_notes, hrv_of
from beatline.analysis.species import species_of
from beatline.batch.options import Options
from beatline.ecg import Event
from beatline.plain_text import listed
from beatline.result import Analysis


def study_hrv(analysis: Analysis, events: Sequence[Event], options: Options) -> pd.DataFrame:
    """The HRV table: by block, unless the events are too brief and close for HRV between them."""
    if isinstance(options.window, str):
        return hrv_by_notes(analysis, analysis.ecg.notes)
    blocks = blocks_among(events, analysis.duration_s)
    if blocks and np.median([block.duration_s for block in blocks]) >= SHORTEST_BLOCK_S:
        return hrv_by_blocks(analysis, blocks, options.window, options.step)
    table = hrv_of(analysis, options.window, options.step)
    if options.events:
        table.insert(2, "note", "")
    return table


def around_table(
    analysis: Analysis, events: Sequence[Event], options: Options
) -> pd.DataFrame | None:
    brief = brief_among(events)
    return rate_around(analysis, brief, *options.around) if brief else None


def warnings_about_rows(analysis: Analysis, hrv: pd.DataFrame) -> Iterator[str]:
    """Warnings that the whole recording's figures miss, as when one block has fast breathing."""
    summary, species = analysis.summary, species_of(analysis.summary)
    if "note" in hrv and summary["hrv_reliable"]:
        is_inside = (hrv["end_s"] > 0) & (hrv["start_s"] < analysis.duration_s)
        labels = hrv["note"][~hrv["hrv_reliable"] & is_inside & (hrv["note"] != "")]
        if len(labels):
            yield (
                f"HRV is not reliable in {len(labels):,} of {len(hrv):,} rows of hrv.csv "
                f"({listed(labels)}). Its column hrv_warning says why."
            )
    count = species.bands.is_outside_hf(hrv["hf_peak_hz"]).sum()
    if count and not species.bands.is_outside_hf(summary["hf_peak_hz"] or np.nan):
        yield (
            f"In {count:,} of {len(hrv):,} rows of hrv.csv, the breathing peak lies outside the HF "
            "band. If you use HF, see hf_peak_hz there, and set the band with --bands."
        )
