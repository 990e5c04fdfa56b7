"""`beatline check`: listen to a board for some seconds, and judge it and its wiring."""

from beatline.device.check.app import judge_app
from beatline.device.check.board import judge_board
from beatline.device.check.card import judge_card
from beatline.device.check.findings import Checkup, Finding, fail
from beatline.device.check.listening import LISTEN_S, listen
from beatline.device.check.wiring import judge_wiring
from beatline.device.links.link import Link
from beatline.device.sources import open_link
from beatline.errors import BeatlineError, InputError
from beatline.progress import Progress, no_progress

__all__ = ["Checkup", "Finding", "check_link", "check_source"]


def check_source(source: str | None, progress: Progress = no_progress) -> Checkup:
    """A board that cannot be reached gives a failed finding, so that it can be saved too."""
    try:
        with open_link(source) as link:
            return check_link(link, progress=progress)
    except InputError:
        raise
    except BeatlineError as error:
        return Checkup((fail("Board", "not reached", str(error)),))


def check_link(
    link: Link, *, duration_s: float = LISTEN_S, progress: Progress = no_progress
) -> Checkup:
    capture = listen(link, duration_s, progress)
    judges = (judge_board, judge_card, judge_app, judge_wiring)
    findings = tuple(finding for judge in judges for finding in judge(capture))
    return Checkup(findings, link.kind, capture.hello, capture.board_status)
