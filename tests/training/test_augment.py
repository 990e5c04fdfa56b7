import numpy as np
import pandas as pd
import pytest

from beatline.evaluation.annotations import MarkedLead
from beatline.synthetic import synthesize
from beatline.training.augment import atria, hearts, ventricles
from beatline.training.augment.beats import runs
from beatline.training.augment.hearts import draw_heart
from beatline.training.corpus import example
from beatline.training.labels import IS_NONE, IS_P, IS_QRS, IS_T, UNKNOWN


@pytest.fixture(scope="module")
def heart():
    ecg = synthesize(24, noise_mv=0, wander_mv=0)
    waves = [
        pd.DataFrame(
            {"wave": wave, "on_s": ecg.on_s[a], "peak_s": ecg.peak_s[b], "off_s": ecg.off_s[c]}
        )
        for wave, (a, b, c) in {"P": "PPP", "QRS": "QRS", "T": "TTT"}.items()
    ]
    marks = pd.concat(waves).sort_values("peak_s", ignore_index=True)
    return example(MarkedLead("synthetic", ecg.signal, ecg.fs, marks), every_beat=True)


@pytest.fixture
def window(heart):
    return heart.signal[2000:6000:2].astype(float), heart.labels[2000:6000:2].copy()


def p_peaks(signal, labels):
    return np.array([start + signal[start:stop].argmax() for start, stop in runs(labels, IS_P)])


@pytest.mark.parametrize("length", [640, 1600])
def test_labels_follow_the_signal_through_every_variation(heart, length):
    for seed in range(150):
        signal, labels = draw_heart(heart, 6000, length, np.random.default_rng(seed))
        assert len(signal) == len(labels) == length
        sharpest = np.abs(np.diff(signal, 2)).argmax() + 1  # a peaked T wave may be the steepest
        near = labels[sharpest : sharpest + 12]  # a pacemaker's spike lies just before its QRS
        assert IS_QRS in near or UNKNOWN in near, seed


@pytest.mark.parametrize(
    "rhythm", [each for each in hearts._RHYTHMS if each.impose not in (atria.flutter, hearts._pace)]
)
def test_without_flutter_or_spikes_the_steepest_samples_lie_in_a_qrs(heart, rhythm, monkeypatch):
    monkeypatch.setattr(hearts, "_RHYTHMS", [rhythm._replace(share=1.0)])
    for seed in range(60):
        signal, labels = draw_heart(heart, 6000, 1600, np.random.default_rng(seed))
        steepest = np.argsort(np.abs(np.diff(signal)))[-4:]
        assert set(labels[steepest]) <= {IS_QRS, IS_QRS | IS_NONE, UNKNOWN}, seed


@pytest.mark.parametrize("seed", range(8))
def test_a_delayed_p_wave_takes_its_label_along(window, seed):
    signal, labels = window
    before, ventricles = p_peaks(signal, labels), labels == IS_QRS
    atria.delay_conduction(signal, labels, np.random.default_rng(seed))
    after = p_peaks(signal, labels)
    assert np.all(after[1:] < before[1:])
    assert signal[after[1:]] == pytest.approx(0.14, abs=0.06)
    assert np.array_equal(labels == IS_QRS, ventricles)


def test_dissociated_p_waves_keep_a_rate_of_their_own(window):
    signal, labels = window
    ventricles = (labels & (IS_QRS | IS_T)).copy()
    atria.dissociate(signal, labels, np.random.default_rng(0))
    peaks, qrs_on = p_peaks(signal, labels), runs(labels, IS_QRS)[:, 0]
    assert np.gcd.reduce(np.diff(peaks)) > 100
    assert np.ptp([np.abs(qrs_on - peak).min() for peak in peaks]) > 10
    assert np.array_equal(labels & (IS_QRS | IS_T), ventricles)


@pytest.mark.parametrize("rhythm", [atria.fibrillate, atria.flutter])
def test_fibrillation_and_flutter_have_no_p_waves(window, rhythm):
    signal, labels = window
    rhythm(signal, labels, np.random.default_rng(0))
    assert not np.any(labels & IS_P)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "rhythm",
    [ventricles.add_ectopic_beats, ventricles.widen_every_beat, ventricles.add_ventricular_run],
)
def test_each_wide_beat_is_labelled_where_it_lies(window, rhythm, seed):
    signal, labels = window
    rhythm(signal, labels, np.random.default_rng(seed))
    complexes = [(a, b) for a, b in runs(labels, IS_QRS) if a > 0 and b < len(signal)]
    assert max(stop - start for start, stop in complexes) > 0.08 * 250
    assert min(np.ptp(signal[start:stop]) for start, stop in complexes) > 0.3
    assert np.abs(np.gradient(signal)[labels == IS_NONE]).max(initial=0) < 0.03


@pytest.mark.parametrize("seed", range(5))
def test_a_peaked_t_wave_keeps_its_label(window, seed):
    signal, labels = window
    before = signal.copy()
    ventricles.peak_t_waves(signal, labels, np.random.default_rng(seed))
    raised = signal - before > 0.25
    assert raised.any()
    assert np.all(labels[raised] & UNKNOWN == IS_T)
