"""Judges the card, on a board that is set to use one."""

from collections.abc import Iterator

from beatline.device.check.findings import Finding, fail, ok, warn
from beatline.device.check.listening import Capture
from beatline.plain_text import printable
from beatline_wire import card_states

_FAULTS = {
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


def judge_card(capture: Capture) -> Iterator[Finding]:
    if capture.hello.card is None:
        return
    status = capture.board_status
    state = status.get("card", capture.hello.card)
    if state not in (card_states.RECORDING, card_states.STALLED):
        unknown = printable(str(state)), "Update Beatline, or run `beatline flash` again."
        yield fail("Card", *_FAULTS.get(state, unknown))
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
