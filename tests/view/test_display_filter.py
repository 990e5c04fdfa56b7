import numpy as np
import pytest

from beatline.synthetic import synthesize
from beatline.view.display_filter import filter_captions, filter_stretch, muscle_corner_hz


def shown(signal, fs, name="clean"):
    return filter_stretch(signal, fs, 0, len(signal), name)


def gain(hz, fs, name="clean"):
    wave = np.sin(2 * np.pi * hz * np.arange(40 * fs) / fs + 1)
    middle = slice(10 * fs, 30 * fs)
    return shown(wave, fs, name)[middle].std() / wave[middle].std()


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 1000])
def test_mains_and_wander_go_and_the_ecgs_band_stays(fs):
    assert all(gain(hz, fs) < 0.02 for hz in (0.1, 50, 60, 59.7))
    assert gain(0.5, fs) == pytest.approx(0.7, abs=0.06)
    assert [gain(hz, fs) for hz in (1, 2, 10, 25)] == pytest.approx([1] * 4, abs=0.025)


@pytest.mark.parametrize("fs", [500, 1000, 2000])
@pytest.mark.parametrize("mains_hz", [50.25, 59.9])
def test_the_harmonics_of_a_drifting_mains_go(fs, mains_hz):
    harmonics_hz = [hz for hz in mains_hz * np.arange(2, 8) if hz < fs / 2 + 5]
    assert max(gain(hz, fs) for hz in harmonics_hz) < 0.03


@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_the_muscle_filter_is_3_db_down_at_40_hz(fs):
    assert gain(40, fs, "muscle") == pytest.approx(0.707, abs=0.02)
    assert gain(10, fs, "muscle") > 0.99
    assert gain(90, fs, "muscle") < 0.05


@pytest.mark.parametrize("name", ["clean", "muscle"])
def test_no_peak_moves_and_no_stored_sample_changes(name):
    ecg = synthesize(20, 1000, noise_mv=0, mains_mv=0.4, wander_mv=0.3)
    ecg.signal.flags.writeable = False
    trace = shown(ecg.signal, 1000, name)
    for r in np.rint(1000 * ecg.peak_s["R"]).astype(int):
        assert abs(np.argmax(trace[r - 50 : r + 51]) - 50) <= 1


@pytest.mark.parametrize("gap_samples", [1, 20, 700])
@pytest.mark.parametrize("name", ["clean", "muscle"])
def test_nothing_rings_at_a_gap_and_the_gap_stays(name, gap_samples):
    signal = 300 + np.sin(2 * np.pi * 50 * np.arange(10_000) / 500)
    signal[5003:][:gap_samples] = np.inf
    if gap_samples > 100:  # an electrode comes back at another level and phase
        signal[5003 + gap_samples :] *= -1
    trace = shown(signal, 500, name)
    assert np.array_equal(np.isnan(trace), np.isinf(signal))
    assert np.nanmax(np.abs(trace)) < 0.02


def test_a_gap_that_cuts_a_qrs_leaves_no_ripple():
    ecg = synthesize(20, 500, noise_mv=0, wander_mv=0)
    cut = round(500 * ecg.peak_s["R"][10])
    ripple = (shown(ecg.signal[:cut], 500) - ecg.signal[:cut])[-100:]
    assert np.abs(ripple - np.polyval(np.polyfit(range(100), ripple, 1), range(100))).max() < 0.02


def test_a_stretch_is_filtered_as_in_the_whole_signal():
    signal = synthesize(40, 250, mains_mv=0.3, wander_mv=1).signal
    stretch = filter_stretch(signal, 250, 4000, 5000, "muscle")
    assert stretch == pytest.approx(shown(signal, 250, "muscle")[4000:5000], abs=1e-3)


def test_captions_promise_only_what_the_rate_and_the_species_allow():
    assert filter_captions(64) == {"raw": "unfiltered", "clean": "baseline wander removed"}
    assert "200 Hz" in filter_captions(2000, muscle_corner_hz({"species": "mouse"}))["muscle"]


def test_the_notches_of_the_harmonics_spare_a_mouses_qrs():
    time_s = np.arange(20_000) / 2000
    signal = np.exp(-0.5 * ((time_s % 0.107 - 0.05) / 0.001) ** 2)
    trace = filter_stretch(signal, 2000, 8000, 12_000, "clean", muscle_hz=200)
    assert trace.max() - np.median(trace) > 0.92  # as wide as a human's, they leave under 0.87
