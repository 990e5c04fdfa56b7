"""The files of straps, watches and wristbands, and the times that their intervals belong at."""

import random
import struct
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pytest
from fitdecode.utils import compute_crc

import beatline
from beatline.batch.marking import mark_file
from beatline.batch.options import Options
from beatline.ecg import caveats_of
from beatline.formats.timing.interval_stamps import place_intervals
from tests.formats import made_files as made
from tests.support.files import read_intervals

RANDOM = np.random.default_rng(0)
BEATS = np.arange(400)
RR_MS = np.round(820 + 40 * np.sin(BEATS * 1.1) + 30 * np.sin(BEATS / 9) + RANDOM.normal(0, 8, 400))
ENDS_S = np.cumsum(RR_MS) / 1000
KEPT = np.r_[:150, 200:400]
LOST_S = RR_MS[150:200].sum() / 1000
UNIX_S = 1_700_000_000


def hrm(interval=238, count=400):
    return (
        "[Params]\r\nVersion=106\r\nDate=20240301\r\nStartTime=07:30:00.0\r\nLength=00:05:28.0\r\n"
        f"Interval={interval}\r\n\r\n[IntTimes]\r\n00:01:00.0\t83\t38\r\n\r\n[HRData]\r\n"
        + "".join(f"{ms:.0f}\t0\r\n" for ms in RR_MS[:count])
    ).encode()


def fit(kept=KEPT):
    """A record each second, after the intervals that ended in it. The watch may pause."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    for second in np.unique(np.ceil(ENDS_S[kept])).astype(int):
        own = RR_MS[kept][np.ceil(ENDS_S[kept]) == second].astype(int)
        body += struct.pack("<B5H", 1, *[*own, *[0xFFFF] * 5][:5])
        body += struct.pack("<BI", 0, 1_000_000_000 + second)
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def text(heading, pattern, kept=KEPT, after_s=0):
    rows = (pattern.format(t=ENDS_S[n] + after_s, ms=RR_MS[n], s=RR_MS[n] / 1000) for n in kept)
    return "\n".join([heading, *rows, ""]).lstrip().encode()


WITH_A_GAP = {
    "a.fit": fit(),
    "IBI.csv": text(f"{UNIX_S}.000000, IBI", "{t:.6f},{s:.6f}"),
    "long.csv": text("event,value,t", "InterBeatInterval,{ms},{t:.3f}\nMeanHrv,41,{t:.3f}"),
    "unix.csv": text("timestamp,hr,rr", "{t:.0f},73,{ms}", after_s=UNIX_S),
    "bare.txt": text("", "{t:.3f} {s}"),
}
FILES = WITH_A_GAP | {"a.hrm": hrm(), "peaks.csv": text("r_peak_s", "{t:.3f}", BEATS)}


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content)
        return read_intervals(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("name", WITH_A_GAP)
def test_intervals_that_never_arrived_are_a_gap(read, tmp_path, name):
    listed = read(name, WITH_A_GAP[name])
    np.testing.assert_allclose(listed.rr_ms, RR_MS[KEPT])
    assert np.flatnonzero(listed.gaps_s > 1e-3).tolist() == [150]
    assert listed.gaps_s[150] == pytest.approx(LOST_S, abs=0.05)
    with pytest.raises(beatline.InputError, match="RR intervals and no signal"):
        beatline.read(tmp_path / name)


@pytest.mark.parametrize("cell", [" ".join, ";".join, lambda own: f'"[{", ".join(own)}]"'])
def test_a_row_may_hold_several_intervals_or_none(read, cell):
    rows = [
        f"{UNIX_S + second},73,{cell([f'{ms:.0f}' for ms in RR_MS[np.ceil(ENDS_S) == second]])}"
        for second in range(330)
    ]
    listed = read("a.csv", "\n".join(["time,hr,rr", *rows, ""]).encode())
    assert (listed.rr_ms.tolist(), listed.gaps_s.any()) == (RR_MS.tolist(), False)


def held_up(times_s):
    return np.where((times_s > 60) & (times_s < 70), 70, np.ceil(times_s))


STAMPS = {
    "at the end": ENDS_S,
    "at the start": ENDS_S - RR_MS / 1000,
    "a packet a second": np.maximum.accumulate(np.ceil(ENDS_S) + RANDOM.exponential(0.04, 400)),
    "held up": held_up(ENDS_S),
    "one is wild": np.where(BEATS == 30, 9e8, ENDS_S),
}


@pytest.mark.parametrize("name", STAMPS)
def test_late_stamps_are_no_gap_and_hide_none(name):
    whole = place_intervals(RR_MS, STAMPS[name].copy())
    assert (whole.gaps_s.any(), whole.assumptions) == (False, ())
    gaps_s = place_intervals(RR_MS[KEPT], STAMPS[name][KEPT]).gaps_s
    assert np.flatnonzero(gaps_s).tolist() == [150]
    assert gaps_s[150] == pytest.approx(LOST_S, abs=0.1)


def test_stamps_in_whole_minutes_make_no_gaps():
    assert not place_intervals(RR_MS, ENDS_S // 60 * 60).gaps_s.any()


def test_what_the_stamps_cannot_explain_is_a_warning():
    set_back = place_intervals(RR_MS, ENDS_S - 3600 * (BEATS >= 100))
    assert np.flatnonzero(set_back.gaps_s).tolist() == [100]
    assert "jump in 1 place" in caveats_of(set_back)[0]
    seconds = np.arange(1.0, 320)
    latest_ms = RR_MS[np.searchsorted(ENDS_S, seconds) - 1]
    assert "each beat once" in caveats_of(place_intervals(latest_ms, seconds))[0]
    raw = place_intervals(RR_MS * 1.024, STAMPS["a packet a second"])
    np.testing.assert_allclose(raw.rr_ms, RR_MS)
    assert "1/1024 s" in caveats_of(raw)[0]


@pytest.mark.parametrize("heading", ["", "RR\n"])
@pytest.mark.parametrize("lost", ["-1", "0", "NaN", "65535", "8e99"])
def test_an_entry_without_an_interval_is_a_gap_of_one(read, heading, lost):
    rows = [*RR_MS[:100], lost, *RR_MS[101:], lost]
    listed = read("a.txt", (heading + "".join(f"{row}\n" for row in rows)).encode())
    np.testing.assert_array_equal(listed.rr_ms, np.delete(RR_MS, 100))
    assert np.flatnonzero(listed.gaps_s).tolist() == [100]
    assert listed.gaps_s[100] == pytest.approx(0.82, abs=0.06)


def test_a_wristbands_times_count_from_its_start_however_few_beats_it_saw(read):
    kept = BEATS[BEATS % 12 < 3]
    listed = read("IBI.csv", text(f"{UNIX_S}.000000, IBI", "{t:.6f},{s:.6f}", kept, after_s=263))
    assert listed.start_time == datetime.fromtimestamp(UNIX_S, UTC)
    ends_s = np.cumsum(listed.gaps_s + listed.rr_ms / 1000)
    np.testing.assert_allclose(ends_s, 263 + ENDS_S[kept], atol=1e-3)


def test_hrm(read):
    listed = read("a.hrm", hrm())
    assert (listed.rr_ms.tolist(), listed.start_time) == (RR_MS.tolist(), made.START)
    assert listed.assumptions == ()
    assert "states 328 s" in caveats_of(read("a.hrm", hrm(count=200)))[0]
    with pytest.raises(beatline.InputError, match=r"a\.hrm: It holds averaged heart rates"):
        read("a.hrm", hrm(interval=5))


def test_fit_is_read_as_far_as_it_goes(read):
    listed = read("a.fit", fit()[:2000])
    assert len(listed.rr_ms) > 100
    np.testing.assert_array_equal(listed.rr_ms, RR_MS[: len(listed.rr_ms)])
    assert "truncated" in caveats_of(listed)[0]
    with pytest.raises(beatline.InputError, match="logging of HRV"):
        read("a.fit", fit(KEPT[:0]))


@pytest.mark.parametrize(
    ("heading", "per_second", "options"),
    [
        ("r_peak_s", 1, {}),
        ("", 1, {}),
        ("beat time [ms]", 1000, {"fs": 250}),
        ("ECG_R_Peaks", 1000, {}),
        ("rpeaks", 500, {"fs": 500}),
        ("onset", 1, {"is_stated": True}),
    ],
)
def test_the_times_of_beats_keep_their_zero(read, heading, per_second, options):
    times = np.round(ENDS_S * per_second, 3 * (per_second == 1))
    listed = read("a.csv", "\n".join([heading, *map(str, times), ""]).lstrip().encode(), **options)
    np.testing.assert_allclose(listed.rr_ms, RR_MS[1:], atol=2)
    assert listed.gaps_s[0] == pytest.approx(ENDS_S[0], abs=0.002)


def test_a_comma_after_each_line_is_no_decimal_mark(read):
    listed = read("a.csv", text("r_peak_s,", "{t:.3f},", BEATS))
    np.testing.assert_allclose(listed.rr_ms, RR_MS[1:])


def test_sample_numbers_of_beats_need_their_rate(read):
    with pytest.raises(beatline.InputError, match="--fs"):
        read("a.csv", "\n".join(["rpeaks", *map(str, np.round(ENDS_S * 250).astype(int))]).encode())


@pytest.mark.parametrize(
    ("heading", "pattern", "advice"),
    [
        ("onset", "{t:.3f}", "--intervals"),
        ("onset\tduration", "{t:.3f}\t{s}", "table of events"),
        ("stim_onset,trial_type", "{t:.3f},go", "table of events"),
        ("stim_time,rt", "{t:.3f},{s}", "table of events"),
        ("", "{t:.3f} 5", "table of events"),
    ],
)
def test_onsets_are_no_beats(tmp_path, heading, pattern, advice):
    (tmp_path / "a.csv").write_bytes(text(heading, pattern, BEATS))
    with pytest.raises(beatline.InputError, match=advice):
        mark_file(tmp_path / "a.csv", Options(method="parabola"))


def test_bare_onsets_with_a_random_jitter_are_no_beats(read):
    onsets_s = np.cumsum(np.random.default_rng(1).uniform(0.7, 1.3, 200))
    assert read("a.txt", "".join(f"{each:.3f}\n" for each in onsets_s).encode()) is None


def test_a_list_that_is_not_recognised_is_told_the_option(read, tmp_path):
    assert read("a.txt", b"800\n" * 50) is None
    with pytest.raises(beatline.InputError, match=r"--fs.*--intervals"):
        beatline.read(tmp_path / "a.txt")
    assert read("a.txt", b"800\n" * 50, is_stated=True).rr_ms.tolist() == [800] * 50
    assert read("a.csv", made.CSV.encode(), is_stated=True) is None
    with pytest.raises(beatline.InputError, match="leave out --intervals"):
        read("a.txt", b"-5\n7\n" * 50, is_stated=True)


def test_a_rate_alone_makes_no_samples_of_a_list(read):
    bare = text("", "{ms}", BEATS)
    assert len(read("a.txt", bare, fs=100, lead="all").rr_ms) == 400
    assert read("a.txt", bare, fs=100, lead="0") is None


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_intervals_or_a_message_but_no_crash(read, name):
    chance, readings = random.Random(0), 0
    for _ in range(40):
        with suppress(beatline.InputError):
            if listed := read(name, made.damaged(FILES[name], chance), is_stated=readings % 2):
                assert (listed.rr_ms > 0).all()
                assert (listed.gaps_s >= 0).all()
                readings += 1
    assert readings
