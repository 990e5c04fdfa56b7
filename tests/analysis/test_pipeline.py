import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beatline import InputError, analyze
from beatline.analysis.arguments import METHODS
from beatline.analysis.marks import tiles
from beatline.synthetic import synthesize

ECG = synthesize(30, 360)
TIMES = [f"{wave}_peak_s" for wave in "pqrst"]
every_method = pytest.mark.parametrize("method", METHODS)


def test_the_columns_are_the_documented_ones():
    result = analyze(ECG.signal, ECG.fs, units="mV")
    assert " ".join(result.beats) == (
        "r_peak_s p_peak_s q_peak_s s_peak_s t_peak_s p_on_s p_off_s qrs_on_s qrs_off_s t_on_s "
        "t_off_s rr_ms pr_ms qrs_ms qt_ms qtc_ms quality premature p_amplitude_mv q_amplitude_mv "
        "r_amplitude_mv s_amplitude_mv t_amplitude_mv st_level_mv beat_type nn_ms corrected timed"
    )
    assert " ".join(result.waves) == "wave on_s peak_s off_s height_mv curvature_mv_per_s2 beat"
    assert list(result.waves["wave"]) == ["P", "QRS", "T"] * len(result.beats)


def test_an_uncalibrated_signal_is_never_labelled_mv():
    result = analyze(ECG.signal, ECG.fs)
    assert result.summary["units"] == "counts"
    assert not [name for name in [*result.beats, *result.waves] if "mv" in name]


@every_method
@pytest.mark.parametrize("gain", [1e-6, -1.0, 4000.0])
def test_gain_offset_and_polarity_move_no_peak(method, gain):
    beats = analyze(gain * (ECG.signal + 2), ECG.fs, method).beats
    assert (beats["quality"] == "good").all()
    for wave in "PQRST":
        assert beats[f"{wave.lower()}_peak_s"].to_numpy() == pytest.approx(
            ECG.peak_s[wave], abs=0.01
        )


@every_method
def test_chunks_give_the_same_result_as_one_piece(method, monkeypatch):
    signal = synthesize(160, 360, noise_mv=0.03, wander_mv=0.5).signal
    signal[20_500:20_800] = np.nan  # across the first cut
    whole = analyze(signal, 360, method)
    monkeypatch.setattr(tiles, "LENGTH", 4 * tiles.GRID)
    shares = []
    cut = analyze(signal, 360, method, progress=shares.append)
    pd.testing.assert_frame_equal(cut.beats, whole.beats, rtol=0, atol=1e-3)
    pd.testing.assert_frame_equal(cut.waves, whole.waves, rtol=1e-6, atol=1e-5)
    assert shares == [0.25, 0.5, 0.75, 1.0]


@every_method
def test_nothing_is_marked_or_measured_across_a_gap(method):
    signal = ECG.signal.copy()
    gap_s = ECG.peak_s["T"][10] + np.array([-0.02, 3.0])
    signal[slice(*(gap_s * ECG.fs).astype(int))] = np.nan
    result = analyze(signal, ECG.fs, method)
    beats = result.beats
    assert not beats[TIMES].stack().between(*gap_s).any()
    assert beats["quality"][10] == "gap"
    assert np.isnan([beats["qt_ms"][10], beats["rr_ms"][11]]).all()
    assert result.summary["missing_s"] == pytest.approx(3.02, abs=0.01)
    assert result.summary["pauses"] == []


@every_method
@pytest.mark.parametrize("value", [0.0, 512.0, np.nan])
def test_a_flat_signal_has_no_beats_and_a_warning(method, value):
    result = analyze(np.full(5000, value), 250, method)
    assert result.beats.empty
    assert result.waves.empty
    assert "flat" in result.summary["warnings"][0]
    assert result.summary["heart_rate_bpm"] is None


def test_a_low_rate_gives_beats_and_says_what_it_cannot_give():
    ecg = synthesize(30, 80)
    result = analyze(ecg.signal, ecg.fs)
    assert result.beats["r_peak_s"].to_numpy() == pytest.approx(ecg.peak_s["R"], abs=0.02)
    assert set(result.beats["quality"]) == {"low_rate"}
    assert result.waves.empty
    assert result.summary["heart_rate_bpm"] == pytest.approx(70, abs=1)
    assert "too low to mark waves" in result.summary["warnings"][0]


def test_a_rate_at_which_beats_can_be_missed_gives_no_heart_rate():
    summary = analyze(synthesize(30, 25).signal, 25).summary
    assert summary["heart_rate_bpm"] is None
    assert "unreliable" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([], 250), {}, "empty"),
        ((np.zeros((500, 2)), 250), {}, "one lead"),
        ((["a", "b"], 250), {}, "numbers"),
        ((ECG.signal, 0), {}, "sample rate"),
        ((ECG.signal, np.nan), {}, "sample rate"),
        ((ECG.signal, "250"), {}, "sample rate"),
        ((ECG.signal, 250, "wavelet"), {}, "fused, parabola, lstm"),
        ((ECG.signal, 250), {"units": "V"}, "'mV'"),
        ((ECG.signal, 250), {"model": "missing.onnx"}, "no model"),
        ((ECG.signal, 250, "parabola"), {"model": "fsst"}, "uses no model"),
    ],
)
def test_bad_arguments_are_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        analyze(*arguments, **options)


@settings(max_examples=90)
@given(
    method=st.sampled_from(METHODS),
    fs=st.sampled_from([30, 100, 250, 499.31, 2000]),
    length=st.integers(1, 40) | st.integers(1, 4000),
    faults=st.lists(
        st.tuples(st.floats(0, 1), st.integers(1, 900), st.sampled_from([np.nan, np.inf, 0, 1e9])),
        max_size=3,
    ),
    noise_mv=st.sampled_from([0, 0.05, 5]),
)
def test_any_signal_gives_ordered_marks_inside_it_and_plain_json(
    method, fs, length, faults, noise_mv
):
    signal = synthesize(max(3, length / fs + 1), fs, noise_mv=noise_mv).signal[:length]
    for place, count, value in faults:
        signal[int(place * length) :][:count] = value
    untouched = signal.copy()
    result = analyze(signal, fs, method)
    np.testing.assert_array_equal(signal, untouched)
    json.dumps(result.summary, allow_nan=False)
    waves = result.waves
    assert (result.beats["r_peak_s"].diff().dropna() > 0).all()
    assert waves["peak_s"].between(0, length / fs).all()
    assert not ((waves["on_s"] > waves["peak_s"]) | (waves["peak_s"] > waves["off_s"])).any()
