"""Judges the board and its link, whatever is wired to it."""

from collections.abc import Iterator

import numpy as np

from beatline.device.board.hello import OUTDATED, Hello
from beatline.device.check.findings import Finding, fail, ok, skip, warn
from beatline.device.check.front_end import has_front_end_failed, judge_front_end
from beatline.device.check.listening import Capture
from beatline_wire.words import MISSED

# Of frames, in the backlog's pages, for a signal whose steps take all of 16 bits
_WORST_BYTES_PER_WORD = 2.4
_WORST_BYTES_PER_WIDE_SAMPLE = 2.6
_RATE_TOLERANCE = 0.01
_MOST_MISSED_SHARE = 0.01
_LEAST_FREE_BYTES = 12_000  # a snapshot, and its copies on the way
_SHORTEST_BACKLOG_S = 30


def judge_board(capture: Capture) -> Iterator[Finding]:
    yield _firmware(capture)
    yield _self_test(capture)
    yield from judge_front_end(capture)
    for judge in (_sample_rate, _missed_ticks, _link, _heap, _backlog):
        yield judge(capture)


def _firmware(capture: Capture) -> Finding:
    hello = capture.hello
    ulab = "no ulab" if "ulab" in hello.lacks else "with ulab"
    observation = f"Beatline {hello.firmware} on {hello.board}, {hello.runtime}, {ulab}"
    if hello.is_outdated or not capture.twin.is_comparable:
        return warn("Firmware", observation, OUTDATED)
    if "bluetooth" in hello.lacks:
        advice = "BLE was asked for but did not start. Install the build for a board with a radio."
        return warn("Firmware", observation, advice)
    return ok("Firmware", observation)


def _self_test(capture: Capture) -> Finding:
    advice = (
        "This MicroPython build runs the detector's machine code wrongly. "
        "Install an official build, and run `beatline flash` again."
    )
    if not capture.hello.self_test_passed:
        return fail("Self-test", "the detector gives wrong answers", advice)
    if capture.twin.mismatches and not capture.hello.is_outdated:
        differing = f"{capture.twin.mismatches} beats differ from those that this computer finds"
        return fail("Self-test", differing, advice)
    return ok("Self-test", "passed")


def _sample_rate(capture: Capture) -> Finding:
    nominal_hz, true_hz = capture.hello.rate_hz, capture.hello.true_rate_hz
    if capture.rate_hz is None:
        return skip("Sample rate", "too short a signal to time")
    observation = f"{capture.rate_hz:.0f} Hz by this computer's clock, set to {nominal_hz}"
    if true_hz != nominal_hz:
        observation += f", and taken as the {true_hz:.1f} that the board measures"
    if abs(capture.rate_hz / true_hz - 1) <= _RATE_TOLERANCE:
        return ok("Sample rate", observation)
    return fail(
        "Sample rate",
        observation,
        "Every interval would be wrong by as much. The MicroPython build may be for a board with "
        "another crystal: install the right one. A link that falls behind looks the same.",
    )


def _missed_ticks(capture: Capture) -> Finding:
    if has_front_end_failed(capture):
        return skip("Missed ticks", "not until the front end works")
    missed = np.count_nonzero(capture.words == MISSED)
    observation = f"{missed or 'none'} of {len(capture.words)}"
    if "worst_jitter_us" in capture.board_status:
        observation += f", jitter up to {capture.board_status['worst_jitter_us']} µs"
    if not missed:
        return ok("Missed ticks", observation)
    advice = "Something holds up the interrupts. Remove any boot.py of your own, and reset."
    if "hard-timer" in capture.hello.lacks:
        advice = (
            "This board's timer waits for garbage collection and for BLE. "
            "Use 250 Hz and USB, or a Pico."
        )
        if capture.hello.card is not None:
            advice += " With card_driver=builtin, it also waits for the card."
    if capture.hello.clock_ppm is not None:
        advice += " Garbled frames count too: shorten the front end's wires, and check its GND."
    judge = fail if missed > _MOST_MISSED_SHARE * len(capture.words) else warn
    return judge("Missed ticks", observation, advice)


def _link(capture: Capture) -> Finding:
    speed, needed = capture.link_bytes_per_s, _worst_bytes_per_s(capture.hello)
    remedy = "Over BLE, move the board closer. Over USB, try another cable, and no hub."
    if speed is None or capture.absent_s:
        lost = (
            f"{capture.absent_s:.1f} s did not arrive"
            if capture.absent_s
            else "the board fell silent"
        )
        cause = "The link broke, or the board restarted for lack of power."
        return fail("Link", lost, f"{cause} {remedy}")
    observation = f"{speed / 1000:.1f} kB/s, of which the stream needs up to {needed / 1000:.1f}"
    if speed < needed:
        return fail("Link", observation, f"The board would fall ever farther behind. {remedy}")
    if speed < 2 * needed:
        return warn("Link", observation, f"Catching up after an outage will be slow. {remedy}")
    return ok("Link", observation)


def _heap(capture: Capture) -> Finding:
    if (free_bytes := capture.board_status.get("free_heap_bytes")) is None:
        return skip("Heap", "the board did not say")
    observation = f"{free_bytes // 1000} kB free"
    if free_bytes >= _LEAST_FREE_BYTES:
        return ok("Heap", observation)
    advice = "Something else holds the memory. Remove any boot.py of your own, and reset the board."
    return fail("Heap", observation, advice)


def _backlog(capture: Capture) -> Finding:
    hello = capture.hello
    outage_s = hello.backlog_bytes / _worst_bytes_per_s(hello)
    observation = (
        f"{hello.backlog_bytes // 1000} kB, for an outage of about {outage_s:.0f} s at worst"
    )
    if outage_s >= _SHORTEST_BACKLOG_S:
        return ok("Backlog", observation)
    advice = "The board has little memory to spare. For more, use 250 Hz, and flash without --ble."
    if hello.card is not None:
        advice += " The card takes memory too, and keeps what the link loses."
    return warn("Backlog", observation, advice)


def _worst_bytes_per_s(hello: Hello) -> float:
    """The first channel of the board's own ADC is the words, and is not sent again."""
    wide_count = len(hello.channels[1:] if hello.front_end == "adc" else hello.channels)
    return (_WORST_BYTES_PER_WORD + wide_count * _WORST_BYTES_PER_WIDE_SAMPLE) * hello.rate_hz
