import numpy as np
import pandas as pd
import pytest

from beatline import InputError, analyze, analyze_leads
from beatline.analysis.leads.median_beats import OFFSETS_S
from beatline.analysis.leads.names import standard_name
from beatline.analysis.leads.velocity import activity_bounds_s
from beatline.synthetic import synthesize
from tests.support.hearts import FS as HEART_FS
from tests.support.hearts import USUAL, WIDE, Beat, play
from tests.support.twelve_leads import FS, NAMES, twelve_leads

INTERVALS = ["p_ms", "pr_ms", "qrs_ms", "qt_ms"]
AXES = ["p_axis_deg", "qrs_axis_deg", "t_axis_deg"]


def figures(analysis, names):
    return [analysis.summary[name] for name in names]


def warnings(analysis):
    return " ".join(analysis.summary["warnings"])


def loose(length, seed=0):
    """An electrode that has come off: large, slow swings with hiss."""
    rng = np.random.default_rng(seed)
    return np.convolve(rng.normal(0, 1, length), np.hanning(25), "same") + rng.normal(0, 1, length)


@pytest.fixture(scope="module")
def whole():
    return analyze_leads(twelve_leads()[0], FS, names=NAMES, units="mV")


def test_there_is_one_list_of_beats_with_ordered_waves(whole):
    assert whole.beats["r_peak_s"].to_numpy() == pytest.approx(twelve_leads()[1], abs=0.004)
    assert set(whole.beats["beat_type"]) == {"N"}
    order = ["p_on", "p_peak", "p_off", "qrs_on", "r_peak", "qrs_off", "t_on", "t_peak", "t_off"]
    assert np.all(np.diff(whole.beats[[f"{name}_s" for name in order]].to_numpy().ravel()) >= 0)
    assert (whole.summary["leads"], whole.summary["main_lead"]) == (NAMES, "II")
    assert whole.ecg.lead == "II"
    assert not warnings(whole)


def test_the_qrs_ends_where_it_does_in_the_latest_leads(whole):
    signals, _ = twelve_leads(late_s=0.06)
    late = analyze_leads(signals, FS, names=NAMES).summary["qrs_ms"]
    assert late > whole.summary["qrs_ms"] + 25
    assert late > analyze(signals[:, 1], FS).summary["qrs_ms"] + 25
    assert late == pytest.approx(analyze(signals[:, 6], FS).summary["qrs_ms"], abs=15)


@pytest.mark.parametrize("fault", ["flat", "missing", "loose", "hum"])
@pytest.mark.parametrize("which", [[1], [0, 2, 4], [6, 7, 8, 9, 10]])
def test_faulty_leads_do_no_harm(whole, fault, which):
    signals, r_s = twelve_leads()
    for lead in which:
        signals[:, lead] = {
            "flat": 0.3,
            "missing": np.nan,
            "loose": loose(len(signals), lead),
            "hum": np.sin(2 * np.pi * 50 * np.arange(len(signals)) / FS + lead),
        }[fault]
    analysis = analyze_leads(signals, FS, names=NAMES)
    assert analysis.beats["r_peak_s"].to_numpy() == pytest.approx(r_s, abs=0.004)
    assert figures(analysis, INTERVALS) == pytest.approx(figures(whole, INTERVALS), abs=10)
    assert figures(analysis, AXES) == pytest.approx(figures(whole, AXES), abs=5)
    if fault in ("flat", "missing") or len(which) > 3:
        assert NAMES[which[0]] in warnings(analysis)
    elif fault == "loose":  # the other leads make up for so few
        assert "noisy" not in warnings(analysis)


def test_one_clean_lead_outvotes_eleven_loose_ones():
    signals, r_s = twelve_leads()
    signals[:, :11] = np.transpose([loose(len(signals), seed) for seed in range(11)])
    analysis = analyze_leads(signals, FS, names=NAMES)
    assert analysis.beats["r_peak_s"].to_numpy() == pytest.approx(r_s, abs=0.004)
    assert analysis.summary["main_lead"] == "V6"
    assert figures(analysis, AXES) == [None] * 3
    assert "rest on one lead" in warnings(analysis)


@pytest.mark.parametrize("fault", ["missing", "loose"])
def test_leads_that_fail_in_turn_leave_no_gap_and_no_jump_in_the_intervals(fault):
    ecg = synthesize(90, FS)
    signals = np.column_stack([ecg.signal, -8 * np.roll(ecg.signal, 15)])  # 30 ms later
    for lead, stretch in enumerate((slice(20 * FS, 35 * FS), slice(55 * FS, 75 * FS))):
        stand_in = np.nan if fault == "missing" else loose(len(signals))[stretch]
        signals[stretch, lead] = np.ptp(signals[:, lead]) * stand_in
    analysis = analyze_leads(signals, FS)
    assert analysis.episodes.empty
    assert analysis.beats["rr_ms"][1:].to_numpy() == pytest.approx(
        1000 * np.diff(ecg.peak_s["R"]), abs=3
    )
    from_the_other = analysis.beats["r_peak_s"].between(21, 34)
    assert analysis.beats["r_amplitude_counts"][from_the_other].isna().all()


def test_only_what_every_lead_lacks_is_missing():
    signals, _ = twelve_leads(30)
    signals[5 * FS : 15 * FS, :6] = signals[12 * FS : 20 * FS, 6:] = np.nan
    episodes = analyze_leads(signals, FS).episodes
    assert episodes["kind"].tolist() == ["no_signal"]
    assert episodes[["start_s", "end_s"]].to_numpy()[0] == pytest.approx([12, 15], abs=0.01)


def test_beats_that_one_lead_does_not_show_make_no_pause():
    def lead(early):
        return play((USUAL, 0.85, 12), (early, 0.55, 4), (USUAL, 1.2, 1), (USUAL, 0.85, 12))

    (blind, r_s), (seeing, _) = lead(WIDE._replace(height=0)), lead(WIDE)
    assert "pause" in set(analyze(blind, HEART_FS).episodes["kind"])
    analysis = analyze_leads(np.column_stack([blind, seeing]), HEART_FS)
    assert analysis.beats["r_peak_s"].to_numpy() == pytest.approx(r_s, abs=0.02)
    assert "".join(analysis.beats["beat_type"][11:17]) == "NVVVVN"
    assert analysis.episodes["kind"].tolist() == ["ventricular_run"]


def test_a_pause_in_every_lead_stays_one():
    signal, _ = play((Beat(), 0.85, 12), (Beat(), 3.5, 1), (Beat(), 0.85, 12))
    analysis = analyze_leads(np.column_stack([signal, -0.4 * signal]), HEART_FS)
    assert analysis.episodes["kind"].tolist() == ["pause"]


def test_a_lead_from_another_person_is_left_out_and_named():
    signals, r_s = twelve_leads(20)
    other = synthesize(20, FS, heart_rate_bpm=83, seed=3).signal
    analysis = analyze_leads(
        np.column_stack([other, signals[:, :2]]), FS, names=["partner", "I", "V5"]
    )
    assert analysis.beats["r_peak_s"].to_numpy() == pytest.approx(r_s, abs=0.004)
    assert analysis.summary["leads"] == ["I", "V5"]
    assert "lead partner" in warnings(analysis)


@pytest.mark.parametrize("degrees", [(55, 40, 30), (-70, -60, 120), (80, 135, -20)])
@pytest.mark.parametrize("limb", [NAMES[:6], ["I", "II"], ["aVL", "aVF"]])
def test_the_axes_are_those_of_the_synthetic_vectors(degrees, limb):
    signals, _ = twelve_leads(10, *degrees)
    table = pd.DataFrame(signals, columns=NAMES)[[*limb, "V2"]]
    assert figures(analyze_leads(table, FS), AXES) == pytest.approx(degrees, abs=7)


def test_unnamed_leads_have_axes_only_if_they_are_in_the_standard_order(whole):
    signals, _ = twelve_leads()
    assert figures(analyze_leads(signals, FS), AXES) == pytest.approx(figures(whole, AXES), abs=2)
    assert figures(analyze_leads(signals[:, ::-1], FS), AXES) == [None] * 3


def test_leads_that_were_each_scaled_to_one_height_still_give_their_axes(whole):
    signals, _ = twelve_leads()
    analysis = analyze_leads(signals / np.ptp(signals, axis=0), FS, names=NAMES)
    assert figures(analysis, AXES) == pytest.approx(figures(whole, AXES), abs=4)
    assert "different gains" in warnings(analysis)


def test_swapped_arm_electrodes_are_named_but_a_heart_on_the_right_is_not():
    signals, _ = twelve_leads()
    signals[:, :5] = signals[:, [0, 2, 1, 4, 3]] * [-1, 1, 1, 1, 1]
    swapped = analyze_leads(signals, FS, names=NAMES)
    assert "arm electrodes look swapped" in warnings(swapped)
    assert figures(swapped, AXES) == [None] * 3
    signals[:, 9:] *= -1
    assert analyze_leads(signals, FS, names=NAMES).summary["qrs_axis_deg"] > 90


def test_the_joint_activity_of_the_median_beats_has_a_say_in_the_bounds():
    guide_s = {"qrs_on_s": -0.05, "qrs_off_s": 0.05, "t_peak_s": 0.25, "t_off_s": 0.33}

    def bump(on_s, off_s):
        return np.sin(np.pi * ((OFFSETS_S - on_s) / (off_s - on_s)).clip(0, 1)) ** 2

    for on_s, off_s, end_s in ((-0.04, 0.04, 0.32), (-0.055, 0.065, 0.36)):
        beats = np.array([bump(on_s, 0.02), -bump(-0.02, off_s), 0.3 * bump(0.16, end_s)])
        beats[2] += bump(-0.03, 0.03)
        found_s = list(activity_bounds_s(beats, guide_s).values())
        assert found_s == pytest.approx([on_s, off_s, end_s], abs=0.012)


def test_misnamed_limb_leads_give_no_axes():
    analysis = analyze_leads(twelve_leads()[0][:, :6], FS, names=[*NAMES[:3], "aVL", "aVR", "aVF"])
    assert figures(analysis, AXES) == [None] * 3
    assert "Einthoven" in warnings(analysis)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        *[(each, "II") for each in ("ii", "Lead II", "ECG II", "DII", "MDC_ECG_LEAD_II")],
        ("Lead I (Einthoven)", "I"),
        ("AVF", "aVF"),
        *[(each, None) for each in ("MLII", "ECG 1", "-aVR", "V4R", "")],
    ],
)
def test_standard_names(spelling, name):
    assert standard_name(spelling) == name


def test_corrections_apply_to_the_combined_beats():
    signals, r_s = twelve_leads()
    rows = {"action": ["delete", "type", "add"], "time_s": [r_s[2], r_s[5], r_s[7] + 0.5]}
    beats = analyze_leads(
        signals, FS, corrections=pd.DataFrame(rows | {"value": [None, "V", None]})
    ).beats
    assert len(beats) == len(r_s)
    assert beats["beat_type"][4] == "V"
    assert beats["corrected"].tolist().count("") == len(r_s) - 2


@pytest.mark.parametrize(
    ("signals", "fs", "options", "beats"),
    [
        (np.zeros((2000, 3)), FS, {}, 0),
        (np.full((2000, 2), np.nan), FS, {}, 0),
        (np.ones((3, 2)).cumsum(axis=0), FS, {}, 0),
        (twelve_leads()[0][::8, :2], FS / 8, {}, 11),
        (twelve_leads()[0][:, :6], FS, {"method": "parabola"}, 11),
        (twelve_leads()[0][:, :6], FS, {"method": "lstm"}, 11),
        (twelve_leads()[0][:, :6], 8 * FS, {"species": "mouse"}, 11),
    ],
)
def test_every_kind_of_input_gives_the_same_tables(whole, signals, fs, options, beats):
    analysis = analyze_leads(signals, fs, units="mV", **options)
    assert len(analysis.beats) == beats
    assert list(analysis.beats) == list(whole.beats)
    assert list(analysis.summary) == list(whole.summary)


@pytest.mark.parametrize(
    ("shape", "names", "message"),
    [
        ((5000,), None, "use analyze"),
        ((5000, 1), None, "two leads"),
        ((12, 5000), None, r"\(samples, leads\)"),
        ((5000, 2), ["I"], "a name for each"),
        ((5000, 2), "II", "a name for each"),
    ],
)
def test_bad_arguments_are_named(shape, names, message):
    with pytest.raises(InputError, match=message):
        analyze_leads(np.zeros(shape), FS, names=names)
