"""Runs, couplets, bigeminy and trigeminy; and rates that last."""

import numpy as np
import pytest

from beatline import analyze, analyze_intervals
from beatline.analysis.rhythm.patterns import find_patterns
from beatline.analysis.rhythm.sustained_rates import find_sustained_rates
from beatline.analysis.signal.stretches import Stretches
from tests.support.hearts import FS, USUAL, play

NOTHING = Stretches.of_spans([])


def listed(by_kind):
    return [(kind, *span) for kind, own in by_kind.items() for span in zip(*own, strict=True)]


def patterns(types, rr_s=0.5, lost=()):
    """With their first and last beat."""
    r_s = rr_s * np.arange(len(types))
    found = find_patterns(r_s, np.array(list(types), str), Stretches.of_spans(lost), 100)
    return [(kind, round(on_s / rr_s), round(off_s / rr_s)) for kind, on_s, off_s in listed(found)]


def rates(*passages, missing=()):
    """Each passage is (bpm, seconds). Beats at a negative rate are not trusted."""
    bpm = np.concatenate([np.full(round(abs(bpm) * span_s / 60), bpm) for bpm, span_s in passages])
    r_s, rr_ms = np.cumsum(60 / abs(bpm)), np.where(bpm > 0, 60_000 / bpm, np.nan)
    return listed(find_sustained_rates(r_s, rr_ms, Stretches.of_spans(missing), 50, 100))


@pytest.mark.parametrize(
    ("types", "expected"),
    [
        ("", []),
        ("NNVNNNVNVNNSSN", []),
        ("NVVNVVVN", [("ventricular_run", 4, 6), ("ventricular_couplet", 1, 2)]),
        ("NQVQVVVQVVQN", [("ventricular_run", 2, 9)]),
        ("NVQVQVN", []),
        ("NNVNVNVNN", [("bigeminy", 2, 6)]),
        ("NVNVNVVN", [("ventricular_couplet", 5, 6)]),
        ("NNVNNVNNVNVNVN", [("bigeminy", 8, 12), ("trigeminy", 2, 8)]),
        ("NSNSNSNSN", []),
        ("NSSSQSN", [("supraventricular_run", 1, 5)]),
    ],
)
def test_patterns(types, expected):
    assert patterns(types) == expected


def test_a_run_of_s_beats_must_be_fast_and_one_of_v_beats_need_not():
    assert patterns("NSSSSNVVVN", rr_s=0.8) == [("ventricular_run", 6, 8)]


@pytest.mark.parametrize(
    ("rr_s", "count"), [((0.55, 1.05), 0), ((0.35, 0.65), 1), ((1.2, 1.3), 1), ((0.5, 1, 0.5), 1)]
)
def test_the_beat_after_a_compensatory_pause_completes_no_run(rr_s, count):
    r_s = np.cumsum([0, *rr_s])
    found = find_patterns(r_s, np.full(len(r_s), "V"), NOTHING, 100)
    assert len(found["ventricular_run"].starts_s) == count


def test_no_pattern_reaches_across_lost_time():
    assert patterns("NVVN", lost=[(0.6, 0.9)]) == []
    assert patterns("NVVVVVN", lost=[(1.5, 2.0)]) == [
        ("ventricular_run", 1, 3),
        ("ventricular_couplet", 4, 5),
    ]


def test_a_sudden_fast_run_in_a_signal_is_an_episode():
    early = USUAL._replace(has_p=False)
    signal, r_s = play((USUAL, 0.9, 30), (early, 0.4, 8), (USUAL, 1.1, 1), (USUAL, 0.9, 30))
    [(kind, *span_s)] = analyze(signal, FS).episodes.to_numpy()
    assert (kind, span_s) == ("supraventricular_run", pytest.approx(r_s[[30, 37]], abs=0.01))


@pytest.mark.parametrize(("bpm", "kind"), [(140, "fast_rate"), (40, "slow_rate")])
def test_a_rate_must_last(bpm, kind):
    assert rates((70, 60), (bpm, 24), (70, 60)) == []
    [(found, *span_s)] = rates((70, 60), (bpm, 45), (70, 60))
    assert (found, span_s) == (kind, pytest.approx([60, 105], abs=2))


def test_a_brief_lapse_does_not_end_a_rate_but_a_long_one_and_a_gap_do():
    assert len(rates((105, 40), (95, 6), (105, 40), (-105, 6), (105, 40))) == 1
    assert len(rates((105, 40), (95, 20), (105, 40), (-105, 20), (105, 40))) == 3
    first, second = rates((120, 100), missing=[(49, 51)])
    assert (first[2], second[1]) == (49, 51)


def test_bigeminy_and_a_long_pause_are_no_sustained_rates():
    assert rates(*[(120, 0.5), (45, 1.33)] * 60) == []
    assert rates((60, 60), (10, 6), (60, 60)) == []


@pytest.mark.parametrize(
    ("species", "bpm", "kinds"),
    [
        ("human", 130, ["fast_rate"]),
        ("dog", 130, []),
        ("mouse", 600, []),
        ("mouse", 300, ["slow_rate"]),
        ("mouse", 800, ["fast_rate"]),
    ],
)
def test_each_species_has_its_own_limits(species, bpm, kinds):
    rr_ms = 60_000 / bpm * (1 + 0.02 * np.sin(np.arange(200)))
    assert list(analyze_intervals(rr_ms, species=species).episodes["kind"]) == kinds


def test_the_lowest_and_highest_rate_have_their_times():
    rr_ms = 800 + 100 * np.sin(2 * np.pi * np.arange(200) / 200)
    result = analyze_intervals(rr_ms)
    r_s = result.beats["r_peak_s"]
    assert result.summary["min_heart_rate_s"] == pytest.approx(r_s[50], abs=1)
    assert result.summary["max_heart_rate_s"] == pytest.approx(r_s[150], abs=1)
