"""Events from a channel that runs beside the ECG."""

import edfio
import numpy as np
import pandas as pd
import pytest

from beatline import InputError
from beatline.formats.events.triggers import trigger_events
from beatline.formats.reading import InputFile
from beatline.synthetic import synthesize

FS, COUNT = 100, 3000
ECG = synthesize(COUNT / FS, FS).signal


def channel(rest, *stretches):
    levels = np.full(COUNT, rest, object)
    for start, stop, level in stretches:
        levels[start:stop] = level
    return levels


def events_in(tmp_path, columns, wanted="trigger", lost=()):
    table = pd.DataFrame({"time_s": np.arange(COUNT) / FS, "ecg": ECG.round(3), **columns})
    table.drop(list(lost)).to_csv(tmp_path / "a.csv", index=False)
    return trigger_events(InputFile(tmp_path / "a.csv"), wanted, COUNT / FS)[0]


@pytest.mark.parametrize("rest", [0, "", 255])
@pytest.mark.parametrize("lost", [(), range(700, 900)])
def test_codes_keep_their_times_among_empty_cells_and_lost_rows(tmp_path, rest, lost):
    codes = channel(rest, *((at, at + 1, 1 + at % 3) for at in range(1000, 2900, 50)))
    expected = [(at / FS, 0, str(1 + at % 3)) for at in range(1000, 2900, 50)]
    assert events_in(tmp_path, {"Trigger": codes}, lost=lost) == expected


def test_a_level_that_is_held_is_a_block(tmp_path):
    phases = channel("rest", (1200, COUNT, "stress"))
    assert events_in(tmp_path, {"phase": phases}) == [(0, 12, "rest"), (12, 18, "stress")]
    codes = channel(1, (1000, 1100, 0), (1100, COUNT, 2))
    assert events_in(tmp_path, {"D2": codes}, "d2") == [(0, 10, "1"), (11, 19, "2")]


def test_words_among_zeros_are_markers(tmp_path):
    markers = channel(0, (100, 101, "task start"), (500, 501, 7), (2100, 2101, "task end"))
    assert events_in(tmp_path, {"marker": markers}) == [(1, 20, "task"), (5, 0, "7")]


@pytest.mark.parametrize(("rest", "pulse"), [(0, 5), (5, 0)])
def test_a_noisy_voltage_gives_one_event_for_each_pulse(tmp_path, rest, pulse):
    volts = channel(rest, (500, 510, pulse), (2000, 2010, pulse)).astype(float)
    volts += np.random.default_rng(0).normal(0, 0.05, COUNT)
    assert events_in(tmp_path, {"TTL": volts}) == [(5, 0, "TTL"), (20, 0, "TTL")]


def test_biosemis_status_is_read_without_the_amplifiers_bits(tmp_path):
    status = channel(0, (500, 503, 12), (900, 903, 3)).astype(float) - 0x700000
    status[1500:] += 0x10000
    whole = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(ECG, FS, label="ECG"),
        edfio.BdfSignal(status, FS, label="Status", physical_range=whole),
    ]
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    found = trigger_events(InputFile(tmp_path / "a.bdf"), "trigger", COUNT / FS)
    assert found == ([(5, 0, "12"), (9, 0, "3")], ["Status"])


def test_a_channel_that_cannot_serve_is_named(tmp_path):
    with pytest.raises(InputError, match="nor one of its channels: time, ecg"):
        events_in(tmp_path, {}, "trigegr")
    with pytest.raises(InputError, match="neither codes nor pulses"):
        events_in(tmp_path, {"resp": np.sin(np.arange(COUNT) / 50)}, "resp")
