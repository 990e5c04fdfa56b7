"""The tables on intervals as a clinic measures them, and on their stated errors."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import wfdb

from beatline import analyze, analyze_leads
from beatline.ecg import Signal
from beatline.evaluation.annotations import MarkedLead, marked_leads
from beatline.evaluation.databases import database_records, ptbxl_rows
from beatline.evaluation.muse import muse_records, muse_values, summary_across_leads
from beatline.evaluation.noise import recorded_noise
from beatline.evaluation.stated_errors import (
    LARGE_MS,
    reference_medians_ms,
    score_leads,
    stated_errors_table,
    within_percent,
)
from beatline.evaluation.tables import Table, number
from beatline.evaluation.waves import reference_leads
from tools.intervals import spoiling

_BLOCK_MS = 120
_CONDUCTION = ("IVCD", "IRBBB", "CRBBB", "ILBBB", "CLBBB", "LAFB", "LPFB", "WPW", "PACE")
_summary = cache(summary_across_leads)


def muse_table(data: Path) -> Table:
    records = muse_records(data, "test")
    names = [record.name for record in records]
    theirs, ours = muse_values(data).loc[names], pd.DataFrame(map(_summary, records), names)
    alone = pd.DataFrame(map(_of_lead_ii, records), names)
    rows = []
    for title, key in (("QRS, ms", "qrs_ms"), ("QT, ms", "qt_ms")):
        off = (ours[key].astype(float) - theirs[key]).dropna()
        within = off.abs() <= ours[key.replace("_ms", "_error_ms")][off.index].astype(float)
        of_ii = _spread(alone[key].astype(float) - theirs[key])
        rows.append([title, *_cells(off, len(names)), number(100 * within.mean(), 0), of_ii])
    for title, key in (("QRS axis, °", "qrs_axis_deg"), ("T axis, °", "t_axis_deg")):
        off = ((ours[key].astype(float) - theirs[key] + 180) % 360 - 180).dropna()
        rows.append([title, *_cells(off, len(names)), "–", "–"])
    header = ["", "records", "withheld", "difference", "median size", "worst record"]
    return Table("MUSE", [*header, "within its error %", "lead II alone"], rows)


def resting_checks_table(data: Path) -> Table:
    """What must not be said of ordinary resting ECGs, and what must be said of spoilt ones."""
    ptbxl, chapman = database_records(data, "ptbxl"), database_records(data, "chapman", "test")
    codes = {number: row["scp_codes"] for number, row in ptbxl_rows(data / "ptbxl").items()}
    normal = [
        record
        for record in ptbxl
        if "'NORM'" in (own := codes[int(record.name[:5])])
        and not any(f"'{code}'" in own for code in _CONDUCTION)
    ]

    def row(title: str, records: list[Path], is_so: Callable[[Path], bool]) -> list[str]:
        found = [record.name for record in records if is_so(record)]
        return [title, str(len(found)), str(len(records)), ", ".join(found[:3]) or "none"]

    def says(words: str) -> Callable[[Path], bool]:
        return lambda record: words in " ".join(_summary(record)["warnings"])

    def is_wide(record: Path) -> bool:
        return (_summary(record)["qrs_ms"] or 0) >= _BLOCK_MS

    both = [*ptbxl, *chapman]
    rows = [
        row("normal in PTB-XL, yet a QRS of 120 ms or more", normal, is_wide),
        row("said not to fit Einthoven's triangle", both, says("Einthoven")),
        row("said to have swapped arm electrodes", both, says("swapped")),
        row("warned of mostly unreadable leads", ptbxl, says("Mostly noisy")),
        row("arms swapped on purpose, and not said so", chapman[::2], _hides_a_swap),
    ]
    return Table("Resting ECGs", ["", "records", "of", "the first"], rows)


def errors_table(data: Path) -> Table:
    return stated_errors_table("", _clean_scores(data))


def error_groups_table(data: Path) -> Table:
    rows = [
        [title, str(scores["lead"].nunique()), *(_group_cell(scores, name) for name in LARGE_MS)]
        for title, scores in _groups(data)
    ]
    return Table("", ["LUDB leads", "count", *LARGE_MS], rows)


def paced_table(data: Path) -> Table:
    first, second = marked_leads(data / "qtdb" / "sel102", {0: "q1c", 1: "q1c"})
    own = slice(*(round(at_s * first.fs) for at_s in first.span_s))
    signals = np.column_stack([first.signal[own], second.signal[own]])
    analyses = analyze(signals[:, 0], first.fs), analyze_leads(signals, first.fs)
    found_ms = (number(each.beats["qrs_ms"].median(), 0) for each in analyses)
    row = ["sel102, QRS in ms", number(reference_medians_ms(first)["QRS"], 0), *found_ms]
    return Table("", ["", "cardiologist, on both leads", "first lead", "both leads"], [row])


@cache
def _clean_scores(data: Path) -> pd.DataFrame:
    return score_leads((lead, lead.signal) for lead in reference_leads(data, "ludb"))


def _groups(data: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    leads, clean = reference_leads(data, "ludb"), _clean_scores(data)
    chosen: dict[str, Callable[[MarkedLead], bool]] = {
        "limb leads": lambda lead: "/v" not in lead.name.lower(),
        "chest leads": lambda lead: "/v" in lead.name.lower(),
        "QRS of 120 ms or more": lambda lead: reference_medians_ms(lead).get("QRS", 0) >= _BLOCK_MS,
        "fibrillation or flutter": lambda lead: "Rhythm: Atrial f" in lead.diagnoses,
    }
    for title, is_in in chosen.items():
        yield title, clean[clean["lead"].isin([lead.name for lead in leads if is_in(lead)])]
    rng, noise = np.random.default_rng(0), recorded_noise(data, "test")

    def noisy(snr_db: float) -> Callable[[Signal], Signal]:
        return lambda signal: spoiling.with_noise(
            signal, noise[int(rng.integers(len(noise)))], snr_db, rng
        )

    spoilt: dict[str, Callable[[Signal], Signal]] = {
        "noise added, SNR 6 dB": noisy(6),
        "noise added, SNR 0 dB": noisy(0),
        "stored in 20 steps": lambda signal: spoiling.in_steps(signal, 20),
        "stored in 8 steps": lambda signal: spoiling.in_steps(signal, 8),
        "cut to 2.5 to 5 s": lambda signal: spoiling.cut_short(signal, leads[0].fs, rng),
    }
    for title, spoil in spoilt.items():
        yield title, score_leads((lead, spoil(lead.signal)) for lead in leads)


def _group_cell(scores: pd.DataFrame, name: str) -> str:
    own = scores[scores["interval"] == name]
    if not own["stated_ms"].count():
        return "–"
    lacking = f", {count} not given" if (count := own["stated_ms"].isna().sum()) else ""
    return f"{within_percent(own):.0f} % within ± {own['stated_ms'].median():.0f}{lacking}"


def _of_lead_ii(record: Path) -> dict[str, Any]:
    signals, header = wfdb.rdsamp(str(record), channels=[1])
    assert signals is not None
    return analyze(signals[:, 0], header["fs"]).summary


def _hides_a_swap(record: Path) -> bool:
    signals, header = wfdb.rdsamp(str(record))
    assert signals is not None
    signals[:, :5] = signals[:, [0, 2, 1, 4, 3]] * [-1, 1, 1, 1, 1]
    summary = analyze_leads(signals, header["fs"], names=header["sig_name"]).summary
    return "swapped" not in " ".join(summary["warnings"])


def _cells(off: pd.Series, records: int) -> list[str]:
    worst = str(off.abs().idxmax())
    size = number(off.abs().median(), 1)
    return [
        str(len(off)),
        str(records - len(off)),
        _spread(off),
        size,
        f"{worst}: {off[worst]:.0f}",
    ]


def _spread(off: pd.Series) -> str:
    return f"{off.mean():z.1f} ± {off.std():.1f}"
