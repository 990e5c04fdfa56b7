"""`beatline check` with each fault that a newcomer's wiring can have."""

import numpy as np
import pytest

from beatline.device.check import check_link
from beatline.synthetic import synthesize
from hil_tests.support import EmulatedLink
from tools.emulator.signals import as_adc_codes

LO_PLUS_PIN, LO_MINUS_PIN = 14, 15
FS = 1000
TIME_S = np.arange(10 * FS) / FS
NOISE = np.random.default_rng(0).normal(0, 1, len(TIME_S))
HUM = np.sin(2 * np.pi * 50 * TIME_S)


def ecg(**options):
    return as_adc_codes(synthesize(10, FS, **options).signal)


def check(pico, codes, *high_pins, duration_s=3):
    pico.play(codes, FS)
    for pin in high_pins:
        pico.drive_pin(pin, True)
    pico.sleep(1.2)  # until the last signal has left the window of the quality meter
    try:
        with EmulatedLink(pico) as link:
            return check_link(link, duration_s=duration_s)
    finally:
        for pin in high_pins:
            pico.drive_pin(pin, False)


def test_correct_wiring_is_fit(pico):
    checkup = check(pico, ecg(), duration_s=9)
    assert [finding for finding in checkup.findings if finding.outcome != "ok"] == []


FAULTS = {
    "LA off": ([4095], [LO_PLUS_PIN], "Lead-off pins", "The LA electrode is off"),
    "RA off": ([0], [LO_MINUS_PIN], "Lead-off pins", "The RA electrode is off"),
    "LO- on 3.3V": (ecg(), [LO_MINUS_PIN], "Lead-off pins", "LO- goes to the wrong place"),
    "no power": (3 + NOISE.clip(-3, 3), [], "Input", "has no power, or GPIO 26 is wired to GND"),
    "input on 3.3V": ([4095], [], "Input", "GPIO 26 is wired to 3.3V"),
    "RL off": (4095 * (HUM > 0), [], "Input", "often RL, is off"),
    "OUTPUT unwired": (700 + 90 * HUM + 20 * NOISE, [], "Input", "Nothing drives GPIO 26"),
    "leads shorted": (2048 + 2 * NOISE, [], "Input", "No signal reaches the front end"),
    "poor RL contact": (ecg(mains_mv=0.5), [], "Mains", "RL electrode has poor contact"),
    "floating mid-way": (2048 + 200 * NOISE, [], "Signal", "the input floats"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_fails_with_its_own_remedy(pico, fault):
    codes, high_pins, subject, advice = FAULTS[fault]
    checkup = check(pico, codes, *high_pins)
    (failure,) = [finding for finding in checkup.findings if finding.outcome == "failed"]
    assert failure.subject == subject
    assert advice in failure.advice
