"""What the report says of a recording's episodes, diary, times and trends, before it is drawn."""

import re
from dataclasses import replace
from datetime import datetime, time

import numpy as np
import pytest

import beatline
from beatline.analysis.measures.trends import wave_trends
from beatline.ecg import Event, Note
from beatline.view.report import diary, render_report, wording
from beatline.view.report.findings import ectopy, findings, rate_extremes
from beatline.view.report.hours import hourly_rows
from beatline.view.report.times import WallClock, phrases
from tests.support.hearts import FS, USUAL, in_bigeminy, play, with_two_runs

TUESDAY_NIGHT = datetime(2026, 3, 3, 23, 59, 30)


@pytest.fixture(scope="module")
def runs():
    signal, r_s = with_two_runs()
    return beatline.analyze(signal, FS, units="mV"), r_s


def lines_of(analysis, **fields):
    ecg = replace(analysis.ecg, **fields)
    return diary.diary(analysis, diary.entries(ecg))


def test_a_kind_has_its_count_its_time_its_longest_and_its_fastest(runs):
    analysis, r_s = runs
    (found,) = findings(analysis)
    assert (found.kind, found.count_text, found.total) == ("ventricular_run", "2", "3.4 s")
    longest, fastest = found.examples
    assert (longest.from_s, longest.to_s) == pytest.approx((r_s[30], r_s[35]), abs=0.02)
    assert longest.figures == "6 beats, 2.5 s, 120 bpm"
    assert (fastest.from_s, fastest.to_s) == pytest.approx((r_s[77], r_s[79]), abs=0.02)
    assert re.fullmatch(r"3 beats, 0\.8\d s, 13[67] bpm", fastest.figures)
    assert ectopy(analysis) == [("V", "9, 8.1 % of all", longest.from_s)]


def test_the_lowest_and_highest_rate_have_their_times():
    rr_ms = [800] * 50 + [900, 1000] + [1100] * 8 + [1000, 900] + [800] * 50 + [700] + [620] * 8
    lowest, highest = rate_extremes(beatline.analyze_intervals([*rr_ms, 700, *[800] * 20]))
    assert (lowest.figures, highest.figures) == ("55 bpm", "97 bpm")
    assert lowest.from_s == pytest.approx(sum(rr_ms[:56]) / 1000, abs=0.01)
    assert highest.from_s == pytest.approx(sum(rr_ms[:-4]) / 1000, abs=0.01)


def test_the_diary_says_what_the_heart_did_at_each_entry(runs):
    analysis, r_s = runs
    notes = (Note(r_s[32], "dizzy"), Note(4, "stood up"))
    events = (Event(4, 0, "stood up"), Event(35, 15, "rest"), Event(900, 60, "late"))
    lines = lines_of(analysis, notes=notes, events=events)
    assert [(line.entry.text, line.length, line.findings) for line in lines] == [
        ("stood up", "", "none"),
        ("dizzy", "", "6 V beats, run of V beats"),
        ("rest", "15 s", "none"),
        ("late", "60 s", "outside the recording"),
    ]
    assert [lines[at].rate for at in (0, 2, 3)] == ["75 bpm", "75 bpm", "–"]
    assert [line.has_strip for line in lines] == [True, True, True, False]


def test_hundreds_of_markers_and_stimuli_do_not_bury_a_note(runs):
    markers = [Note(at_s, "marker") for at_s in np.linspace(0, 60, 300)]
    tones = tuple(Event(at_s, 0, "tone") for at_s in np.linspace(0, 60, 3000))
    lines = lines_of(runs[0], notes=(*markers, Note(70, "dizzy")), events=tones)
    assert len(lines) == diary.MOST_LISTED
    assert (lines[-1].entry.text, lines[-1].is_strip_printed) == ("dizzy", True)


@pytest.mark.parametrize(
    ("start", "duration_s", "time_s", "label"),
    [
        (None, 9000, 3725.9, "1:02:05"),
        (TUESDAY_NIGHT, 20, 10, "23:59:40"),
        (TUESDAY_NIGHT, 60, 30, "Wed 00:00:00"),
        (time(23, 59, 30), 60, 30, "day 2 00:00:00"),
        (TUESDAY_NIGHT, 8 * 86_400, 7 * 86_400, "Tue 10 23:59:30"),
    ],
)
def test_a_moment_is_named_by_the_time_of_day_if_that_is_known(start, duration_s, time_s, label):
    assert WallClock(start, duration_s).label(time_s) == label


@pytest.mark.parametrize(
    ("stated", "label"), [("8:04:00", "08:04:05"), ("0:0:0", "0:05"), ("25:00:00", "0:05")]
)
def test_a_wfdb_header_with_no_date_still_gives_the_time_of_day(tmp_path, runs, stated, label):
    np.zeros(2500, "<i2").tofile(tmp_path / "rec.dat")
    (tmp_path / "rec.hea").write_text(f"rec 1 250 2500 {stated}\nrec.dat 16 200 16 0 0 0 0 ECG\n")
    ecg = beatline.read(tmp_path / "rec.hea")
    assert ecg.start_time is None
    assert WallClock.of(replace(runs[0], ecg=ecg)).label(5) == label


def test_the_hours_are_those_of_the_clock():
    analysis = beatline.analyze_intervals([1000] * 7200)
    clock = WallClock(datetime(2026, 3, 3, 9, 40), analysis.duration_s)
    hours = hourly_rows(analysis, clock)
    assert [clock.label(hour.start_s) for hour in hours] == ["09:40:00", "10:00:00", "11:00:00"]
    assert [hour.cells[0] for hour in hours[:2]] == ["1,200", "3,600"]


def test_only_the_moments_in_a_sentence_become_links():
    sentence = "For 9.5 s, from 1.0 to 2.5 s, at 1,234.5 s and at 9999.0 s, at 50.0 Hz."
    pieces = phrases(sentence, 2000)
    assert "".join(piece.text for piece in pieces) == sentence
    assert [piece.time_s for piece in pieces if piece.time_s] == [1, 1234.5]


def test_the_warning_about_missing_signal_leads_there(synthetic):
    signal = synthetic.signal[:5000].copy()
    signal[1000:1500] = np.nan
    page = render_report(beatline.analyze(signal, 250, "parabola"), "gap")
    assert re.search(r'is missing, <a href="#at=4\.0"[^>]*>from 4\.0 to 6\.0 s \(0:04\)</a>', page)


def test_the_median_under_normal_intervals_is_of_those_alone():
    slow = play((USUAL, 1.2, 25))[0]
    analysis = beatline.analyze(np.append(slow, in_bigeminy(40)), FS)
    assert (analysis.beats["beat_type"] == "V").sum() > 15
    name, median_ms, *_ = wording.variability(analysis.summary, analysis.beats["nn_ms"])[0]
    assert (name, int(median_ms.replace(",", ""))) == ("Median NN", pytest.approx(1200, abs=2))


def test_the_trends_follow_qt_and_the_st_level_and_leave_a_gap_empty():
    late_t = USUAL._replace(t_sigma_s=0.06)
    signal, r_s = play((USUAL, 1.0, 75), (late_t, 1.0, 75))
    after_r_s = (np.arange(len(signal)) / FS - r_s[0]) % 1
    is_lowered = (after_r_s > 0.04) & (after_r_s < 0.2) & (np.arange(len(signal)) < 30 * FS)
    signal += 0.1 * np.sin(1.7 * np.arange(len(signal)) / FS) - 0.15 * is_lowered
    signal[105 * FS : 120 * FS] = np.nan
    trends = wave_trends(beatline.analyze(signal, FS, units="mV")).set_index("start_s")
    assert trends["st_level"][15] - trends["st_level"][45] == pytest.approx(-0.15, abs=0.04)
    assert trends["qt_ms"][90] - trends["qt_ms"][45] == pytest.approx(2.3 * 15, abs=15)
    assert trends.loc[105].isna().all()
