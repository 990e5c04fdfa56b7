"""Judges the user's program, on a board that has one."""

from collections.abc import Iterator

from beatline.device.check.findings import Finding, fail, ok, warn
from beatline.device.check.listening import Capture
from beatline.plain_text import printable

_LONGEST_CALL_MS = 100  # the trigger's lessons can wait 180


def judge_app(capture: Capture) -> Iterator[Finding]:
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
