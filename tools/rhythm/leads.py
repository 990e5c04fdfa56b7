"""Marks the training records, as `analyze` does before it judges their rhythm."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from beatline.analysis.arguments import checked_settings
from beatline.analysis.correction.overrides import ManualOverrides
from beatline.analysis.marks.marking import mark
from beatline.analysis.rhythm.quality import trusted_rr_ms
from beatline.analysis.rhythm.readability import judge_readability
from beatline.ecg import Ecg
from beatline.evaluation.beats import read_leads


class Lead(NamedTuple):
    record: Path
    rows: pd.DataFrame
    rr_ms: pd.Series
    qualities: np.ndarray

    @property
    def trusted_rr_ms(self) -> pd.Series:
        return trusted_rr_ms(self.rr_ms, self.qualities)


def marked_lead(record: Path, channel: int, method: str) -> Lead:
    leads, fs = read_leads(record)
    marked = mark(Ecg(leads[channel], fs, "mV"), checked_settings(method))
    qualities, rr_ms, _ = judge_readability(marked, ManualOverrides.none(len(marked.rows)))
    return Lead(record, marked.rows, rr_ms, qualities)
