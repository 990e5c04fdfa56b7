"""The card on the emulated chip's SPI bus, read back by mtools and judged by fsck.fat."""

import time

import numpy as np
import pytest

from beatline.device.board.source import BoardSource
from beatline.device.live import LiveStream
from beatline.formats.beat import read_recording
from beatline.formats.reading import read
from beatline.synthetic import synthesize
from hil_tests.support import EmulatedLink, await_firmware, flash, restart_with
from tests.support.cards import card_finding, files_on, new_card
from tools.emulator.signals import as_adc_codes

BUTTON_PIN = 20
CODES = as_adc_codes(synthesize(10, 250, noise_mv=0.02).signal)
FED = 4 * np.tile(CODES, 12).astype(np.uint16)


@pytest.fixture(scope="module", autouse=True)
def card_switched_on(emulator):
    emulator.drive_pin(BUTTON_PIN, True)
    flash(emulator.port, "--set", "card=on", "--set", f"card_button_pin={BUTTON_PIN}")
    yield
    emulator.pull_card()
    restart_with(emulator.port)


def power_up(pico, image, **behaviour):
    pico.play_in_step(CODES, 250)
    pico.power_up_with_card(image.path, **behaviour)


def cut_power(pico, image):
    """Returns how many samples had been taken. A cut during a FAT update needs fsck's repair."""
    taken = len(pico.take_sample_times_s())
    pico.pull_card()
    image.repair()
    return taken


def read_bit_for_bit(path):
    recording = read_recording(path)
    assert recording.words.tobytes() in FED.tobytes()
    return recording


def check_card(pico):
    with EmulatedLink(pico) as link:
        return card_finding(link)


def test_it_records_with_no_host_on_the_slowest_card(pico, tmp_path):
    image = new_card(tmp_path)
    pico.set_speed(100)
    power_up(pico, image, slow_share=1)
    pico.sleep(14)
    pico.set_speed(1)
    taken = cut_power(pico, image)
    path = files_on(image)["ECG00001.beat"]
    recording = read_bit_for_bit(path)
    assert recording.description["first_index"] == 0
    assert taken - len(recording.words) <= 5 * 250 < len(recording.words)
    assert len(recording.beats) >= 6
    assert read(path).start_time is None


def test_it_streams_and_records_through_a_stall_within_16_percent_of_the_cpu(pico, tmp_path):
    image = new_card(tmp_path)
    violations = len(pico.card_violations())
    power_up(pico, image)
    await_firmware(pico.port)
    with LiveStream(BoardSource(EmulatedLink(pico)), duration_s=10) as live:
        began, chunks = pico.now(), []
        for chunk in live:
            chunks.append(chunk.signal)
            if len(chunks) == 40:
                pico.stall_card(1000)
                pico.drive_pin(BUTTON_PIN, False)
    assert pico.now().cpu_share_since(began) < 0.16  # 15 % while a new file is blanked
    pico.drive_pin(BUTTON_PIN, True)
    assert check_card(pico)[1:3] == ("warning", "recording to ECG00001.beat, but it has stalled")
    cut_power(pico, image)

    path = files_on(image)["ECG00001.beat"]
    recording = read_bit_for_bit(path)
    assert np.concatenate(chunks).astype(np.uint16).tobytes() in recording.words.tobytes()
    assert [note.text for note in recording.notes] == ["button"]
    assert abs(read(path).start_time.timestamp() - time.time()) < 3600
    assert pico.card_violations()[violations:] == []


def test_a_restart_during_a_write_and_a_pulled_card_each_begin_a_new_file(pico, tmp_path):
    image = new_card(tmp_path)
    pico.set_speed(100)
    power_up(pico, image, start_ms=100)
    pico.sleep(5)
    pico.reset()  # the card keeps its power, and is busy with the first blanks
    pico.sleep(5)
    pico.set_speed(1)
    cut_power(pico, image)
    assert check_card(pico).observation == "it was there, and no longer answers"
    pico.insert_card(image.path, start_ms=100)
    pico.sleep(3)
    assert check_card(pico).observation == "recording to ECG00003.beat"
    cut_power(pico, image)
    recordings = [
        read_bit_for_bit(path) for path in files_on(image).values() if path.suffix == ".beat"
    ]
    assert len(recordings) == 3
