"""Judges the board, its link, its card and the user's program, whatever the electrodes give."""

from collections.abc import Iterator

import numpy as np

from beatline.device.board.hello import OUTDATED, Hello
from beatline.device.check.findings import CheckResult, fail, ok, skip, warn
from beatline.device.check.front_end import has_front_end_failed, judge_front_end
from beatline.device.check.listening import Capture
from beatline.plain_text import printable
from beatline_wire import card_states
from beatline_wire.words import MISSED

# Of frames, in the backlog's pages, for a signal whose steps take all of 16 bits
_WORST_BYTES_PER_WORD = 2.4
_WORST_BYTES_PER_WIDE_SAMPLE = 2.6
_RATE_TOLERANCE = 0.01
_MOST_MISSED_SHARE = 0.01
_LEAST_FREE_BYTES = 12_000  # a snapshot, and its copies on the way
_SHORTEST_BACKLOG_S = 30
_LONGEST_CALL_MS = 100  # the trigger's lessons can wait 180

_CARD_FAULTS = {
    card_states.STARTING: (
        "still looking for room",
        "The card is nearly full, or very slow. Check again in a minute, or format it.",
    ),
    card_states.MISSING: (
        "none answers",
        "Put a card in. If one is in, check the module's power and its four signal wires.",
    ),
    card_states.PULLED: (
        "it was there, and no longer answers",
        "Push the card in again, and look for a loose wire. A new file then begins by itself.",
    ),
    card_states.FULL: ("full", "Move its files to a computer and format it, or use another."),
    card_states.WRONG_FORMAT: (
        "not formatted as FAT32 or FAT16",
        "Cards over 32 GB come as exFAT. Format it as FAT32, with an MBR partition table. "
        "On Windows, first replace its volume by one of 32000 MB in Disk Management.",
    ),
    card_states.FAILING: (
        "it answers, but fails to read or write",
        "Try another card. If that fails too, check the power and shorten the wires.",
    ),
}


def judge_board(capture: Capture) -> Iterator[CheckResult]:
    yield _firmware(capture)
    yield _self_test(capture)
    yield from judge_front_end(capture)
    for judge in (_sample_rate, _missed_ticks, _link, _heap, _backlog):
        yield judge(capture)
    yield from _card(capture)
    yield from _program(capture)


def _firmware(capture: Capture) -> CheckResult:
    hello = capture.hello
    ulab = "no ulab" if "ulab" in hello.lacks else "with ulab"
    observation = f"Beatline {hello.firmware} on {hello.board}, {hello.runtime}, {ulab}"
    if hello.is_outdated or not capture.twin.is_comparable:
        return warn("Firmware", observation, OUTDATED)
    if "bluetooth" in hello.lacks:
        advice = "BLE was asked for but did not start. Install the build for a board with a radio."
        return warn("Firmware", observation, advice)
    return ok("Firmware", observation)


def _self_test(capture: Capture) -> CheckResult:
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


def _sample_rate(capture: Capture) -> CheckResult:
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


def _missed_ticks(capture: Capture) -> CheckResult:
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


def _link(capture: Capture) -> CheckResult:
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


def _heap(capture: Capture) -> CheckResult:
    if (free_bytes := capture.board_status.get("free_heap_bytes")) is None:
        return skip("Heap", "the board did not say")
    observation = f"{free_bytes // 1000} kB free"
    if free_bytes >= _LEAST_FREE_BYTES:
        return ok("Heap", observation)
    advice = "Something else holds the memory. Remove any boot.py of your own, and reset the board."
    return fail("Heap", observation, advice)


def _backlog(capture: Capture) -> CheckResult:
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
    """The stream's highest data rate. The ADC's first channel is the words, and is sent once."""
    wide_count = len(hello.channels[1:] if hello.front_end == "adc" else hello.channels)
    return (_WORST_BYTES_PER_WORD + wide_count * _WORST_BYTES_PER_WIDE_SAMPLE) * hello.rate_hz


def _card(capture: Capture) -> Iterator[CheckResult]:
    if capture.hello.card is None:
        return
    status = capture.board_status
    state = status.get("card", capture.hello.card)
    if state not in (card_states.RECORDING, card_states.STALLED):
        unknown = printable(str(state)), "Update Beatline, or run `beatline flash` again."
        yield fail("Card", *_CARD_FAULTS.get(state, unknown))
        return
    observation = f"recording to {printable(str(status.get('card_file') or 'a file'))}"
    if lost_samples := status.get("card_lost_samples"):
        lost_s = lost_samples / capture.hello.rate_hz
        advice = "The card is too slow. Use another."
        yield fail("Card", f"{observation}, but stalls have cost {lost_s:.1f} s", advice)
    elif state == card_states.STALLED:
        advice = "Nothing is lost so far, but a healthy card does not do that. Prefer another."
        yield warn("Card", f"{observation}, but it has stalled", advice)
    else:
        yield ok("Card", observation)


def _program(capture: Capture) -> Iterator[CheckResult]:
    status = capture.board_status
    if "app" not in status:
        return
    if error := status.get("app_error"):
        advice = "Correct it and flash it again, or turn it off: `beatline flash --app none`."
        yield fail("Program", f"stopped: {printable(str(error))}", advice)
        return
    name, longest_ms = printable(str(status["app"])), status.get("app_longest_ms", 0)
    if longest_ms <= _LONGEST_CALL_MS:
        yield ok("Program", f"{name} runs, and no call took over {max(longest_ms, 1)} ms")
        return
    yield warn(
        "Program",
        f"{name} is slow: {printable(str(status.get('app_slowest')))} took {longest_ms} ms",
        "Beats, the link and the card wait meanwhile, and the trigger may fall silent. "
        "Do not sleep in a handler: use on_update or a Timer.",
    )
