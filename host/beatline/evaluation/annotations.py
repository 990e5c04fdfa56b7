"""Leads with reference wave marks, read from WFDB annotation files."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from beatline.ecg import Signal

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
MARK_COLUMNS = ["wave", "on_s", "peak_s", "off_s"]

_WAVE_OF_SYMBOL = {"p": "P", "t": "T"} | dict.fromkeys(BEAT_SYMBOLS, "QRS")


@dataclass(frozen=True, eq=False)
class MarkedLead:
    """One lead and its marks: a table of MARK_COLUMNS, with NaN for a time that is not marked."""

    name: str
    signal: Signal
    fs: float
    marks: pd.DataFrame
    diagnoses: str = ""

    @property
    def span_s(self) -> tuple[float, float]:
        """From the first mark to the last."""
        times_s = self.marks[MARK_COLUMNS[1:]].to_numpy()
        return float(np.nanmin(times_s)), float(np.nanmax(times_s))


def ludb_leads(record: Path) -> list[MarkedLead]:
    """All twelve leads. Each has an annotation file that bears its name."""
    header = wfdb.rdheader(str(record))
    return marked_leads(record, dict(enumerate(header.sig_name or [])))


def marked_leads(record: Path, annotators: dict[int, str]) -> list[MarkedLead]:
    """The given channels of a record, each with the marks of its annotation file's suffix."""
    signals, header = wfdb.rdsamp(str(record))
    assert signals is not None
    return [
        MarkedLead(
            f"{record.name}/{header['sig_name'][channel]}",
            np.ascontiguousarray(signals[:, channel], dtype=np.float64),
            header["fs"],
            read_marks(record, annotator, header["fs"]),
            " ".join(header["comments"]),
        )
        for channel, annotator in annotators.items()
    ]


def read_marks(record: Path, annotator: str, fs: float) -> pd.DataFrame:
    """Read waves written as `(`, a peak's symbol, `)`. Either bracket may be missing."""
    annotation = wfdb.rdann(str(record), annotator)
    symbols = ["", *(annotation.symbol or []), ""]
    times_s = [np.nan, *(annotation.sample / fs), np.nan]
    rows = []
    for at, symbol in enumerate(symbols):
        if symbol not in _WAVE_OF_SYMBOL or symbol == symbols[at - 1] == "t":
            continue
        end = at + 2 if symbol == symbols[at + 1] == "t" else at + 1  # a biphasic T has two peaks
        on_s = times_s[at - 1] if symbols[at - 1] == "(" else np.nan
        off_s = times_s[end] if symbols[end] == ")" else np.nan
        rows.append((_WAVE_OF_SYMBOL[symbol], on_s, times_s[at], off_s))
    return pd.DataFrame(rows, columns=MARK_COLUMNS)


def rhythm_episodes(record: Path, rhythm: str) -> list[tuple[float, float]]:
    """Start and end, in seconds, of each episode of a rhythm such as "AFIB" in MIT-BIH."""
    header, annotation = wfdb.rdheader(str(record)), wfdb.rdann(str(record), "atr")
    fs, length = float(header.fs or np.nan), header.sig_len or np.inf  # some state none
    notes = zip(annotation.sample, annotation.aux_note or [], strict=True)
    changes = [(sample, note.rstrip("\0")) for sample, note in notes if note.startswith("(")]
    return [
        (start / fs, stop / fs)
        for (start, note), (stop, _) in pairwise([*changes, (length, "")])
        if note == f"({rhythm}"
    ]
