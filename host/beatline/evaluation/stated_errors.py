"""Scores the errors that are stated for median intervals, against a lead's reference marks."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from beatline.analysis.pipeline import analyze
from beatline.ecg import Signal
from beatline.evaluation.annotations import MarkedLead
from beatline.evaluation.tables import Table, number
from beatline.evaluation.waves import intervals_ms

LARGE_MS = {"PR": 25, "QRS": 20, "QT": 35}
"""From where an interval is badly off."""


def reference_medians_ms(lead: MarkedLead) -> dict[str, float]:
    lengths_ms = {name: intervals_ms(lead.marks, name) for name in LARGE_MS}
    return {name: float(np.median(own)) for name, own in lengths_ms.items() if len(own)}


def against_reference(summary: Mapping[str, Any], true_ms: Mapping[str, float]) -> pd.DataFrame:
    """A row for each reference interval: how far off ours is, and the stated error, or NaN."""
    keys = {name: (f"{name.lower()}_ms", f"{name.lower()}_error_ms") for name in true_ms}
    table = pd.DataFrame(
        [[summary[key] for key in own] for own in keys.values()],
        list(keys),
        ["ms", "stated_ms"],
        float,
    )
    table["off_ms"] = table.pop("ms") - pd.Series(true_ms, dtype=float)
    return table.rename_axis("interval").reset_index()


def score_leads(leads: Iterable[tuple[MarkedLead, Signal]]) -> pd.DataFrame:
    """Score each lead on the signal that comes with it, which may be a spoilt copy of its own."""
    return pd.concat(
        against_reference(analyze(signal, lead.fs).summary, reference_medians_ms(lead)).assign(
            lead=lead.name
        )
        for lead, signal in leads
    )


def within_percent(scores: pd.DataFrame) -> float:
    """The share of the given intervals that lie within their stated error."""
    given = scores.dropna()
    return float(100 * (given["off_ms"].abs() <= given["stated_ms"]).mean())


def flagged_percent(scores: pd.DataFrame, name: str) -> float:
    """The share of the badly off intervals whose stated error is among the widest quarter."""
    given = scores[scores["interval"] == name].dropna()
    is_wide = given["stated_ms"] >= given["stated_ms"].quantile(0.75)
    return float(100 * is_wide[given["off_ms"].abs() > LARGE_MS[name]].mean())


def stated_errors_table(title: str, scores: pd.DataFrame) -> Table:
    rows = []
    for name, large_ms in LARGE_MS.items():
        own = scores[scores["interval"] == name]
        by_record = own.dropna().groupby(own.dropna()["lead"].str.partition("/")[0].to_numpy())
        shares = {str(record): within_percent(each) for record, each in by_record}
        worst = min(shares, key=lambda record, shares=shares: shares[record])
        rows.append(
            [
                name,
                str(own["stated_ms"].count()),
                str(own["stated_ms"].isna().sum()),
                number(within_percent(own), 1),
                number(own["stated_ms"].median(), 1),
                f"{(own['off_ms'].abs() > large_ms).sum()} over {large_ms} ms",
                number(flagged_percent(scores, name), 0),
                f"{worst}: {shares[worst]:.0f} %",
            ]
        )
    header = ["interval", "leads", "not given", "within its error %", "median error ms"]
    return Table(
        title, [*header, "badly off", "of those, in the widest quarter %", "worst record"], rows
    )
