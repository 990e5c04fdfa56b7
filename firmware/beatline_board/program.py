"""What a user's program may ask of the firmware that runs it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from beatline_board.extras.runner import Runner

_runner: "Runner | None" = None


def add_note(text: str) -> None:
    """Store a note at the present sample, on the link and the card. It is cut at 100 bytes."""
    _running().add_note(text)


def now_ms() -> int:
    """The time from the board's first sample, which is also the clock of beats and triggers."""
    return _running().now_ms()


def _running() -> "Runner":
    if _runner is None:
        raise RuntimeError("this needs the firmware: install your file with `beatline flash --app`")
    return _runner
