"""Training material for the detector's classifier: augmented ECG from the training splits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from beatline.analysis.shannon.slots import RATE_HZ
from beatline.evaluation.databases import database_records, training_records
from tools.detector import faults, records, rhythms, synthetic
from tools.detector.segment import Rng, Segment

_FEWEST_VENTRICULAR = 8


class SegmentLibrary:
    """The training records, from which segments are drawn."""

    def __init__(self, data: Path, *, hold_out: bool = False) -> None:
        def training(*databases: str) -> list[Path]:
            return [
                r for name in databases for r in training_records(data, name, hold_out=hold_out)
            ]

        both_leads = [records.annotated_leads(record) for record in training("mitdb", "svdb")]
        self._first_leads = [leads[0] for leads in both_leads]
        self._other_leads = [leads[1] for leads in both_leads]
        for record in _independent_qt_records(data):
            self._other_leads += records.annotated_leads(record)
        self._ventricular = [
            replace(lead, beats=lead.ventricular)
            for leads in both_leads
            for lead in leads
            if len(lead.ventricular) >= _FEWEST_VENTRICULAR
        ]
        self._marked = [s for r in training("ludb") for s in records.ludb_leads(r)]
        self._resting = list(
            filter(None, map(records.consensus_leads, training("chapman", "ptbxl")))
        )
        self._noises = {n: records.recorded_noise(data / "nstdb" / n) for n in ("em", "ma", "bw")}

    def draw(self, rng: Rng) -> Segment:
        """One segment of 6 to 90 s, on which the detector starts with no history."""
        if rng.random() < 0.14:
            return _clean_synthetic_ecg(rng)
        is_synthetic = rng.random() < 0.08
        whole = synthetic.varied_ecg(rng) if is_synthetic else self._real_ecg(rng)
        length = round(
            RATE_HZ * (rng.uniform(6, 10) if rng.random() < 0.3 else rng.uniform(30, 90))
        )
        start = int(rng.integers(max(1, len(whole.signal) - length)))
        segment = whole.cut(start, start + length)
        for chance, augment in self._augmentations(rng, is_synthetic=is_synthetic):
            if rng.random() < chance and len(segment.beats) > 2:
                segment = augment(segment, rng)
        return segment

    def draw_strip(self, rng: Rng) -> Segment:
        """Ten seconds of a resting twelve-lead record, often in a lead whose QRS is small."""
        leads = self._resting[rng.integers(len(self._resting))]
        lead, other = (leads[index] for index in rng.choice(len(leads), 2, replace=False))
        kind = rng.random()
        if kind < 0.35:
            return rhythms.cancel_qrs(lead, other, rng)
        if kind < 0.6:
            return min(leads, key=lambda each: each.qrs_size * rng.uniform(1, 1.6))
        return faults.add_muscle(lead, rng) if kind < 0.7 else lead

    def _real_ecg(self, rng: Rng) -> Segment:
        if rng.random() < 0.24:
            return records.looped(self.draw_strip(rng))
        sources = [self._first_leads, self._other_leads, self._marked]
        return _one_of(sources[rng.choice(3, p=[0.5, 0.42, 0.08])], rng)

    def _donor(self, rng: Rng) -> Segment:
        """An ECG whose beats are to be inserted into another as ectopic beats."""
        kind = rng.random()
        if kind < 0.25:
            return synthetic.steady_wide_ecg(rng)
        if kind < 0.6:
            return _one_of(self._ventricular, rng)
        ecg = self._real_ecg(rng)
        start = int(rng.integers(len(ecg.signal) - 2500))
        return rhythms.widen(ecg.cut(start, start + 2500), rng)

    def _augmentations(
        self, rng: Rng, *, is_synthetic: bool
    ) -> list[tuple[float, Callable[[Segment, Rng], Segment]]]:
        if not is_synthetic and rng.random() < 0.33:  # nearly unchanged: real rhythms come first
            return [(0.7, rhythms.stretch), (0.2, faults.band_limit)]
        real = float(not is_synthetic)
        # Unusual beats and motion are seldom combined, so odd shapes in motion score low.
        odd, moving = (0.1, 1.0) if rng.random() < (0.08 if is_synthetic else 0.5) else (1.0, 0.0)
        return [
            (0.15 * real, rhythms.retime),
            (
                0.40 * real * odd,
                lambda segment, rng: rhythms.add_beats(segment, self._donor(rng), rng),
            ),
            (0.12 * real, rhythms.enlarge_p_waves),
            (0.08 * real * odd, rhythms.enlarge_t_waves),
            (0.18 * real * odd, rhythms.widen),
            (0.60 * real, rhythms.stretch),
            (0.05 * real * odd, rhythms.block_completely),
            (0.30 * odd, rhythms.pause),
            (0.04 * odd, rhythms.undulate),
            (0.12 * real, faults.step_gain),
            (0.65 * moving, partial(faults.add_recorded_noise, noises=self._noises)),
            (0.45 * moving, faults.add_tugs),
            (0.22, faults.add_hiss),
            (0.12, faults.add_muscle),
            (0.15, faults.add_mains),
            (0.08, faults.add_artefact),
            (0.25, faults.band_limit),
            (0.05, faults.clip),
            (0.10, faults.drop_out),
        ]


def _clean_synthetic_ecg(rng: Rng) -> Segment:
    start = int(rng.integers(30 * RATE_HZ))
    segment = synthetic.varied_ecg(rng).cut(start, start + 50 * RATE_HZ)
    if rng.random() < 0.3:
        segment = rhythms.pause(segment, rng)
    return replace(segment, is_unambiguous=True)


def _one_of(segments: list[Segment], rng: Rng) -> Segment:
    return segments[rng.integers(len(segments))]


def _independent_qt_records(data: Path) -> list[Path]:
    """QTDB's training records with beat labels, without its excerpts of databases that we score."""
    scored = {f"sel{r.name}" for name in ("mitdb", "svdb") for r in database_records(data, name)}
    return [
        record
        for record in database_records(data, "qtdb", "train")
        if record.with_suffix(".atr").exists() and record.name not in scored
    ]
