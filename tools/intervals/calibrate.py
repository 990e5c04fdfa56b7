"""Fits the errors of the median intervals, and writes them into the package.

One lead is calibrated on LUDB's training split, as marked by the models of `folds.py` that have not
seen it. All leads are calibrated on GE MUSE's values, but for PR, which those lack, on LUDB too.
"""

import argparse
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb
from scipy.optimize import minimize

from beatline.analysis.arguments import checked_settings
from beatline.analysis.correction.correcting import correct
from beatline.analysis.leads.combination import combine
from beatline.analysis.marks.marked import Marked
from beatline.analysis.marks.marking import MarkingSettings, mark
from beatline.analysis.measures import interval_errors
from beatline.analysis.measures.interval_errors import ACROSS_LEADS, ONE_LEAD, signs_of_trouble
from beatline.analysis.measures.summary import is_usual
from beatline.analysis.measures.tables import beats_table
from beatline.analysis.rhythm.interpretation import interpret
from beatline.analysis.species import HUMAN
from beatline.ecg import Ecg, Signal
from beatline.evaluation.all_leads import reference_intervals_ms
from beatline.evaluation.annotations import MarkedLead, ludb_leads
from beatline.evaluation.muse import muse_records, muse_values
from beatline.evaluation.noise import recorded_noise
from beatline.evaluation.stated_errors import reference_medians_ms
from tools.intervals import spoiling
from tools.intervals.folds import FOLDS, held_out, model_path

_WEIGHTS = Path(interval_errors.__file__).with_suffix(".json")
_COVERAGE = 0.9
_RIDGE = 0.004
_FACTS = ["record", "way", "kind", "interval", "off_ms"]
_OF_THE_MODEL = ["first_uncertainty", "last_uncertainty", "scatter"]
_EITHER_WAY = ("length", "rate")  # no other sign may narrow an error as it rises
# For P and T these always count, as the network's own uncertainty can be misplaced.
_LEAST_WEIGHTS = {"noise": 0.12, "flatness": 0.1, "few_beats": 0.15}
CLEAN, SPOILT, SEEN = "clean", "spoilt", "seen"

Row = Mapping[str, object]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the folds' models, and gets a table")
    parser.add_argument("--data", type=Path, default=os.environ.get("BEATLINE_DATA"))
    options = parser.parse_args()
    sources = {"ludb": lambda: _of_ludb(options.data, options.folder)}
    sources["muse"] = lambda: _of_muse(options.data)
    for name, rows in sources.items():
        if not (path := options.folder / f"{name}.csv").exists():
            pd.DataFrame(list(rows())).to_csv(path, index=False)
    table = pd.concat(pd.read_csv(options.folder / f"{name}.csv") for name in sources)
    calibration: dict[str, dict[str, object]] = {ONE_LEAD: {}, ACROSS_LEADS: {}}
    for way, fitted in calibration.items():
        for name in interval_errors.ENDS:
            own = table[(table["way"] == way) & (table["interval"] == name)]
            print(f"{way}, {name}: ", end="")
            fitted[name] = _calibrated(own.reset_index(drop=True), is_across=way == ACROSS_LEADS)
    _WEIGHTS.write_text(json.dumps(calibration, indent=1) + "\n")


def _of_ludb(data: Path, folder: Path) -> Iterator[Row]:
    rng, noise, shipped = (
        np.random.default_rng(0),
        recorded_noise(data, "train"),
        checked_settings(),
    )
    for fold in range(FOLDS):
        settings = checked_settings(model=model_path(folder, fold))
        for record in held_out(data, fold):
            leads = ludb_leads(record)
            marks = [_marks(lead, lead.signal, settings) for lead in leads]
            true_ms = {"PR": ms} if (ms := reference_intervals_ms(leads).get("PR")) else {}
            yield from _rows(combine(marks), true_ms, record.name, CLEAN)
            for lead, marked in zip(leads, marks, strict=True):
                true_ms = reference_medians_ms(lead)
                yield from _rows(marked, true_ms, record.name, CLEAN)
                spoilt = _marks(lead, _spoilt(lead, noise, rng), settings)
                yield from _rows(spoilt, true_ms, record.name, SPOILT)
                if rng.random() < 0.5:
                    yield from _rows(_marks(lead, lead.signal, shipped), true_ms, record.name, SEEN)


def _of_muse(data: Path) -> Iterator[Row]:
    for record in muse_records(data, "train"):
        signals, header = wfdb.rdsamp(str(record))
        assert signals is not None
        named = zip(np.ascontiguousarray(signals.T, float), header["sig_name"], strict=True)
        ecgs = [Ecg(signal, header["fs"], "mV", lead=name) for signal, name in named]
        true_ms = {
            name: muse_values(data)[f"{name.lower()}_ms"][record.name] for name in ("QRS", "QT")
        }
        marked = combine([mark(ecg, checked_settings()) for ecg in ecgs])
        yield from _rows(marked, true_ms, record.name, CLEAN)


def _marks(lead: MarkedLead, signal: Signal, settings: MarkingSettings) -> Marked:
    return mark(Ecg(signal, lead.fs, "mV", lead=lead.name.partition("/")[2]), settings)


def _spoilt(lead: MarkedLead, noise: Sequence[Signal], rng: np.random.Generator) -> Signal:
    match rng.choice(["noise", "steps", "short"], p=[0.5, 0.3, 0.2]):
        case "noise":
            own = noise[int(rng.integers(len(noise)))]
            return spoiling.with_noise(lead.signal, own, rng.uniform(-6, 12), rng)
        case "steps":
            return spoiling.in_steps(lead.signal, np.exp(rng.uniform(np.log(4), np.log(40))))
        case _:
            return spoiling.cut_short(lead.signal, lead.fs, rng)


def _rows(marked: Marked, true_ms: Mapping[str, float], record: str, kind: str) -> Iterator[Row]:
    beats = beats_table(marked.rows, interpret(correct(marked, ())).beats, "mV", HUMAN)
    usual = is_usual(beats).to_numpy(bool)
    for name, signs in signs_of_trouble(marked, usual).items():
        if name.upper() in true_ms:
            off_ms = beats[f"{name}_ms"][usual].median() - true_ms[name.upper()]
            facts = (record, interval_errors.way_of(marked), kind, name, off_ms)
            yield dict(zip(_FACTS, facts, strict=True)) | signs


def _calibrated(table: pd.DataFrame, *, is_across: bool) -> dict[str, list[float]]:
    seen, table = table[table["kind"] == SEEN], table[table["kind"] != SEEN]
    is_clean = (table["kind"] == CLEAN).to_numpy()
    signs = table.drop(columns=_FACTS).dropna(axis=1, how="all")
    off_ms = table["off_ms"].to_numpy()
    # Another model's uncertainties say little, and LUDB's extremes only score the spread.
    if is_across:
        signs = signs.drop(columns=["first_uncertainty", "last_uncertainty"])
        off_ms = off_ms - np.median(off_ms) * (table["interval"] == "pr").all()
    least = {} if is_across or (table["interval"] == "qrs").all() else _LEAST_WEIGHTS
    usual = signs[is_clean].median()
    values, logs = (signs - usual).fillna(0), np.log(np.abs(off_ms) + 1)

    # The scale comes from records that the weights were not fitted on.
    groups, excess = pd.factorize(table["record"])[0] % 5, np.empty(len(table))
    for group in range(5):
        out = groups == group
        excess[out] = np.abs(off_ms[out]) / np.exp(
            values[out] @ _weights(values[~out], logs[~out], least)
        )
    usual_ms, weights = np.quantile(excess[is_clean], _COVERAGE), _weights(values, logs, least)
    print(f"usually {usual_ms:.1f} ms,", dict(zip(signs, weights.round(2).tolist(), strict=True)))
    if not is_clean.all():
        print(f"  spoilt signals within their error: {np.mean(excess[~is_clean] <= usual_ms):.1%}")
    if len(seen):  # the shipped model is surer of itself than those of the folds
        usual[_OF_THE_MODEL] = seen[_OF_THE_MODEL].median()
    return {"usual_ms": [round(float(usual_ms), 2)]} | {
        str(sign): [round(float(usual[str(sign)]), 4), round(float(weight), 4)]
        for sign, weight in zip(signs, weights, strict=True)
        if round(weight, 4)
    }


def _weights(signs: pd.DataFrame, logs: Signal, least: Mapping[str, float]) -> Signal:
    """Each sign's weight, by a smoothed quantile regression of the errors' logarithms."""
    values = np.column_stack([signs.to_numpy(), np.ones(len(signs))])

    def loss(weights: Signal) -> float:
        above = logs - values @ weights
        pinball = (_COVERAGE - 1) * above + 0.1 * np.logaddexp(0, above / 0.1)
        return float(pinball.mean() + _RIDGE * np.sum(weights[:-1] ** 2))

    bounds = [(None if sign in _EITHER_WAY else least.get(str(sign), 0), None) for sign in signs]
    start = np.append(np.zeros(len(bounds)), np.quantile(logs, _COVERAGE))
    return minimize(loss, start, bounds=[*bounds, (None, None)]).x[:-1]


if __name__ == "__main__":
    main()
