"""One known signal, saved as text in the ways that people and programs save it."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import beatline
from beatline.formats.readers.text import decoding
from beatline.synthetic import synthesize

FS = 250
MV = np.round(synthesize(4, FS).signal, 3)
COUNTS = np.round(MV * 400 + 900)
START = datetime(2024, 1, 31, 23, 59, 58)


def rows(pattern, heading="", end="\n"):
    lines = [heading] if heading else []
    for n, (mv, count) in enumerate(zip(MV, COUNTS.astype(int), strict=True)):
        moment = START + timedelta(seconds=n / FS)
        values = {"n": n, "s": n / FS, "ms": 4 * n, "us": 4000 * n, "unix": 1.7e9 + n / FS}
        values |= {"mv": mv, "uv": round(1000 * mv), "v": mv / 1000, "count": count}
        lines.append(pattern.format(t=moment, other=n * 37 % 11, **values))
    return end.join(lines) + end


def commas(text):
    return text.replace(".", ",")


def watch(rate, unit, body):
    return f'A,B\nC,2024-01-01 09:00:00 +0100\nD,"Watch7,2"\nE,{rate}\n\n\nF,I\nG,{unit}\n\n{body}'


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "ecg.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return beatline.read(path, **options)

    return read


PLAIN = rows("{s},{mv}", "time_s,ecg_mv")
OPENSIGNALS = (
    '# OpenSignals Text File Format\n# {"x": {"sensor": ["EDA", "ECG"], "label": ["A1", "A2"], '
    '"column": ["nSeq", "I1", "A1", "A2"], "sampling rate": 250}}\n# EndOfHeader'
)

IN_MILLIVOLTS = {
    "plain": PLAIN,
    "no final newline": PLAIN.rstrip(),
    "CR": PLAIN.replace("\n", "\r"),
    "CR CR LF": PLAIN.replace("\n", "\r\r\n"),
    **{code: PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "semicolons": commas(rows("{s};{mv}", "Titel;\n;\nZeit [s];EKG [mV]")),
    "quoted decimal commas": commas(rows('"{s}","{mv}"', '"t (s)","ECG (mV)"')),
    "whole lines quoted": rows('"{s},{mv}"', '"time_s,ecg_mv"'),
    "aligned with spaces": rows("{s:10.3f} {mv:9.3f}", "  Time (s)  ECG (mV)"),
    "spaces and decimal commas": commas(rows("{s:.3f} {mv:.3f}", "t[s] U[mV]")),
    "savetxt": rows("{s:.18e} {mv:.18e}", "# time_s,ecg_mv"),
    "bars": rows("{s}|{mv}", "time_s|ecg_mv"),
    "volts": rows("{ms}\t{v:.3e}", "millis\tVoltage (V)"),
    "camel case": rows("{ms},{uv}", "elapsedMs,ecgMicrovolts"),
    "value first": rows("{mv},{s}", "ecg_mv,time_s"),
    "row of units": rows("{s},{uv}", "Time,ECG\ns,µV"),
    "units in cells": rows("{ms} ms,{mv} mV", "time,ecg"),
    "pandas index": rows("{n},{s},{mv}", ",time_s,ecg_mv"),
    "R row names": rows('"{n}" {s} {mv}', '"time" "ecg_mv"'),
    "among other signals": rows("{s},{other},{mv},ok", "time,resp,II [mV],comment"),
    "typographic minus": PLAIN.replace("-", "\N{MINUS SIGN}"),
    "thousands points": rows("{ms:,d};{uv:,d}", "Zeit [ms];EKG [uV]").replace(",", "."),
    "thousands commas": rows('"{us:,d}","{uv:,.1f}"', "t [us],ECG [uV]"),
    "Russian": commas(rows("{s};{mv}", "Время, с;ЭКГ, мВ")).encode("cp1251"),  # noqa: RUF001
    "Japanese": rows("{s},{uv}", "時間,心電図(μV)").encode("cp932"),
    "DOS": rows("{s},{uv}", "time,ECG [µV]").encode("cp850"),
    "footer": PLAIN + "\nEnd of data\nTotal,12.5\n",
    "heading repeated": PLAIN.replace("\n2.0,", "\ntime_s,ecg_mv\n2.0,"),
    "stray quote": rows("{s},{mv},", "time_s,ecg_mv,note").replace(",\n2.0,", ',"oops\n2.0,'),
    "rate in a comment": rows("{mv}", "# Notch: 50 Hz\n# fs = 250\n# unit: mV"),
    "rate in kHz": rows("{mv}", "Sampling rate: 0.25 kHz\nECG (mV)"),
    "rate and counter": rows("{n},{mv}", "Sample rate (Hz),250\nsample,ecg_mv"),
    "interval": rows("{mv}", "Interval=\t4 ms\nUnitName=\tmV"),
    "ISO times": rows("{t:%Y-%m-%dT%H:%M:%S.%f}+01:00,{mv}", "timestamp,ecg_mv"),
    "German times": rows("{t:%d.%m.%Y %H:%M:%S,%f};{uv}", "Zeit;EKG [uV]"),
    "US times": rows("{t:%m/%d/%Y %I:%M:%S.%f %p},{mv}", "Time,ECG (mV)"),
    "date and time apart": rows("{t:%Y-%m-%d},{t:%H:%M:%S.%f},{mv}", "date,time,ecg_mv"),
    "minutes and seconds": rows("{t:%M:%S.%f},{mv}", "time,ecg_mv"),
    "whole seconds": rows("{t:%H:%M:%S},{mv}", "time,ecg_mv"),
    "Unix times": rows("{unix:.3f},{mv}", "timestamp,ecg_mv"),
    "rdsamp": rows("'0:{s:06.3f}',{mv}", "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'"),
    "Polar": rows(
        "{t:%Y-%m-%dT%H:%M:%S};5996160{us:08d}000;{ms};{uv}",
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
    ),
    "unnamed labels": rows("{s},{mv},normal", "time,ecg_mv"),
    "Biopac": rows(
        "{other}\t{mv}\t",
        "a.acq\n4 msec/sample\n2 channels\nRSP\nVolts\nECG\nmV\nCH1\tCH2\t\n1000\t1000\t",
    ),
    "Biopac with times": rows(
        "{s},{mv},", "a.acq\n4 msec/sample\n1 channels\nECG\nmV\nsec,CH1,\n,1000,"
    ),
    "LabChart": rows(
        "{s}\t{other}\t{uv}",
        "Interval=\t0.004 s\nTimeFormat=\tStartOfBlock\nChannelTitle=\tPulse\tECG\n"
        "Range=\t10 V\t2 mV\nUnitName=\tV\tµV",
    ),
    "short rows": rows("{ms},{mv}", "time,ecg (mV),hr,rr,marker"),
    "watch": watch("250 hertz", "µV", rows("{uv}.000")),
    "watch, decimal commas": watch('"250,0 Hertz"', "µV", rows("{uv},000")),
    "watch, thousands": watch("250 hertz", "µV", rows('"{uv:,.3f}"')),
    "watch, French": commas(watch("250\u00a0Hz", "µV", rows("{uv:_.1f}"))).replace("_", "\u202f"),
    "watch, quoted": watch("250 hertz", "µV", rows('"{uv},0"')),
    "watch, unknown language": watch("250 xyz", "abc", rows("{uv}")),
    "watch, through a spreadsheet": watch("250 Hz", "µV", rows("{uv},0")).replace(",", ";"),
}

IN_COUNTS = {
    "millis and value": rows("{ms},{count}"),
    "seconds and value": rows("{s:.3f},{count}"),
    "late seconds and value": rows("1{s:.3f},{count}"),
    "value and millis": rows("{count},{ms}"),
    "micros and value": rows("{us} {count}"),
    "serial monitor": rows("{t:%H:%M:%S.%f} -> {count}", "23:59:57.000 -> Starting up"),
    "serial monitor with millis": rows("{t:%H:%M:%S}.000 -> {ms},{count}"),
    "Tera Term": rows("[{t:%Y-%m-%d %H:%M:%S.%f}] {count}"),
    "PuTTY and boot noise": b"=~=~= PuTTY log 2024.01.01 09:00:00 =~=~=\n\xff\xfe\x80\x00rst:0x1\n"
    + rows("{ms},{count}").encode(),
    "plotter labels": rows("t:{ms},Min:0,ECG:{count},BPM:{other}"),
    "labels with spaces": rows("time = {ms} value = {count}"),
    "one signal a line": rows(">ecg:{count}\n>temp:{other}", "fs: 250"),
    "printed bytes": rows("b'{ms},{count}\\r\\n'"),
    "tuples": rows("({s}, {count})"),
    "lead-off flags": rows("{ms},0,{count},0"),
    "OpenSignals": rows("{n}\t0\t{other}\t{count}\t", OPENSIGNALS),
    "said to be counts": rows("{s},{count}", "time_s,ecg_counts"),
}

WITHOUT_RATE = {
    "one column": rows("{count}"),
    "banner": rows("{count}", "AD8232 heart rate monitor"),
    "double spaced": rows("{count}\n"),
    "messages between": rows("{count}")
    .replace("\n", "\nBPM: 72\n", 300)
    .replace("BPM: 72\n", "", 295),
    "trailing commas": rows("{count},"),
    "decimal commas": rows("{count},00"),
    "thousands": rows('"{count:,d}"', "ECG"),
    "counter": rows("{n},{count}"),
    "time that may be a counter": rows("{n},{count}", "time,ecg"),
    "one long line": rows("{count}", end=", "),
    "blank lines at the end": rows("{count}") + "\n\n\n",
}


@pytest.mark.parametrize("form", IN_MILLIVOLTS)
def test_calibrated_forms(read, form):
    ecg = read(IN_MILLIVOLTS[form])
    assert (ecg.fs, ecg.units) == (FS, "mV")
    np.testing.assert_allclose(ecg.signal, MV, atol=1e-12)


@pytest.mark.parametrize("form", IN_COUNTS)
def test_uncalibrated_forms_stay_in_counts(read, form):
    ecg = read(IN_COUNTS[form])
    assert (ecg.fs, ecg.units) == (FS, "counts")
    np.testing.assert_array_equal(ecg.signal, COUNTS)


@pytest.mark.parametrize("form", WITHOUT_RATE)
def test_a_rate_is_asked_for_and_never_guessed(read, form):
    with pytest.raises(beatline.InputError, match="--fs"):
        read(WITHOUT_RATE[form])
    np.testing.assert_array_equal(read(WITHOUT_RATE[form], fs=FS).signal, COUNTS)


@pytest.mark.parametrize("hole", ["", "!", "NaN", "#N/A", '""', "Leads off", "5?2"])
@pytest.mark.parametrize("pattern", ["{count}", "{ms},{count}", "{t:%H:%M:%S.%f} -> {count}"])
def test_missing_samples_keep_their_place(read, pattern, hole):
    lines, expected = rows(pattern).splitlines(), COUNTS.copy()
    for row in (100, *range(500, 530)):
        lines[row] = lines[row].removesuffix(f"{COUNTS[row]:.0f}") + hole
        expected[row] = np.nan
    np.testing.assert_array_equal(read("\n".join(lines), fs=FS).signal, expected)


def test_a_message_repeated_line_after_line_stands_for_samples(read):
    lines, expected = rows("{count}").splitlines(), COUNTS.copy()
    lines[300:400], expected[300:400] = ["Elektrode ab"] * 100, np.nan
    np.testing.assert_array_equal(read("\n".join(lines), fs=FS).signal, expected)


def test_a_log_may_open_with_its_leads_off(read):
    ecg = read("!\n" * 2000 + rows("{count}"), fs=FS)
    np.testing.assert_array_equal(ecg.signal, np.append(np.full(2000, np.nan), COUNTS))


def test_lead_off_lines_without_a_time_last_as_long_as_the_clock_says(read):
    lines, expected = rows("{ms},{count}").splitlines(), COUNTS.copy()
    lines[300:400], expected[300:400] = ["!"] * 777, np.nan
    np.testing.assert_array_equal(read("\n".join(lines)).signal, expected)


def test_only_the_first_row_of_each_packet_may_have_a_time(read):
    lines = [f"{'' if n % 16 else 4 * n},{count:.0f}" for n, count in enumerate(COUNTS)]
    ecg = read("\n".join(["timestamp,sample", *lines]))
    assert (ecg.fs, ecg.signal.tolist()) == (FS, COUNTS.tolist())


def test_lost_packets_show_in_a_sequence_number(read):
    lines = [f"{n % 16}\t0\t0\t{count:.0f}" for n, count in enumerate(COUNTS)]
    ecg = read("\n".join([OPENSIGNALS, *lines[:205], *lines[211:]]))
    assert np.flatnonzero(np.isnan(ecg.signal)).tolist() == list(range(205, 211))


def test_a_gap_of_more_than_a_day_is_measured_by_its_dates(read):
    lines = rows("{t:%d/%m/%Y %H:%M:%S.%f},{mv}", "time,ecg_mv").replace("01/02/", "02/02/")
    assert read(lines).duration_s == pytest.approx(86_400 + 4, abs=0.01)


def test_blocks_join_without_a_seam(read, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK_CHARACTERS", 999)
    ecg = read("# remark\n" * 300 + IN_MILLIVOLTS["ISO times"])
    assert ecg.fs == FS
    np.testing.assert_array_equal(ecg.signal, MV)


def test_what_was_inferred_is_stated(read):
    said = " ".join(read(rows("{us},{count}") + "Done\n").assumptions)
    assert all(words in said for words in ("microseconds", "--units", "line 1,001: 'Done'"))
    assert read(PLAIN).assumptions == ()


def test_a_mark_that_could_separate_thousands_is_pointed_out(read):
    assert "read as 1024" in read(WITHOUT_RATE["thousands"], fs=FS).assumptions[0]
    assert "thousandths" in read(rows("{ms};32,{other:03d}", "t;ecg")).assumptions[0]


def test_a_torn_last_line_is_left_out(read):
    ecg = read(rows("{count}")[:-2], fs=FS)
    np.testing.assert_array_equal(ecg.signal, COUNTS[:-1])
    assert "truncated" in ecg.assumptions[0]


def test_start_time_and_lead_come_from_the_file(read):
    ecg = read(IN_MILLIVOLTS["watch"])
    assert (ecg.start_time.isoformat(), ecg.lead) == ("2024-01-01T09:00:00+01:00", "I")
    assert read(IN_MILLIVOLTS["date and time apart"]).start_time == START
    assert read(IN_MILLIVOLTS["US times"]).start_time is None


def test_a_lead_called_v_is_not_in_volts(read):
    for name in ("V", "Lead V", "aV", "V1"):
        assert read(rows("{s},{count}", f"time,{name}")).units == "counts"


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("time_s,ecg_mv\n", "no samples"),
        ("Dear reader,\nthis is a letter of 2 lines.\n", "no samples"),
        (bytes(range(256)) * 20, "binary"),
        (rows("{s},{other}", "time,temperature"), "no ECG"),
        (rows("{ms},{other},{other}"), "--lead"),
        (rows("{n}.0,{other}", "time_s,value"), "1 Hz"),
        (commas(rows("{s:.3f},{mv:.3f}", "time,ecg")), "decimal mark"),
        (rows("{s}", "time_s"), "no signal"),
        ("time_s,ecg\n" + "\n".join(reversed(PLAIN.splitlines()[1:])), "do not run forward"),
        (PLAIN.replace(",-0.0", ",x-0.0", 200), "line"),
        (PLAIN + "".join(f"{9e6 + n / FS},1\n" for n in range(99)), "limit"),
        (OPENSIGNALS.replace('"label"', "") + "\n" + rows("{n}\t{count}"), "damaged"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_refusals_name_the_cause(read, content, named):
    with pytest.raises(beatline.InputError, match=named):
        read(content)


def test_damage_gives_samples_or_a_message_but_no_crash(read):
    forms = [form for form in (IN_MILLIVOLTS | IN_COUNTS).values() if isinstance(form, str)]
    edits = st.tuples(st.integers(0, 1500), st.integers(0, 30), st.text('0159.,;:-e"#\n\t \0a['))

    @given(st.sampled_from(forms), st.lists(edits, max_size=4), st.integers(1, 1500))
    def check(text, edits, length):
        for at, removed, added in edits:
            text = text[:at] + added + text[at + removed :]
        try:
            ecg = read(text[:length])
        except beatline.InputError:
            return
        assert np.isfinite(ecg.signal).any()
        assert np.isfinite(ecg.fs)

    check()


def test_a_biopac_export_is_checked_against_its_count_of_samples(read):
    heading = "a.acq\n4 msec/sample\n1 channels\nECG\nmV\nsec,CH1,\n,5000,"
    assert "counts 5,000 samples" in " ".join(read(rows("{s},{mv},", heading)).assumptions)


@pytest.mark.parametrize("labels", [("", "", ""), ("Belt:", "ECG:", "Light:")])
def test_three_columns_of_three_digits_are_no_grouped_number(tmp_path, labels):
    counts = np.round(500 + 200 * synthesize(10, 250).signal).astype(int)
    path = tmp_path / "plotter.txt"
    path.write_text("".join("{}300,{}{count},{}900\n".format(*labels, count=n) for n in counts))

    np.testing.assert_array_equal(beatline.read(path, fs=250).signal, counts)
