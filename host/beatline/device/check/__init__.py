"""`beatline check`: listen to a device for some seconds, and judge it and its wiring."""

from beatline.device.check.board import judge_board
from beatline.device.check.external import judge_external
from beatline.device.check.findings import CheckResult, Checkup, fail
from beatline.device.check.listening import LISTEN_S, listen
from beatline.device.check.wiring import judge_wiring
from beatline.device.external.device import NO_OPTIONS, SourceOptions
from beatline.device.links.link import Link
from beatline.device.sources import check_options, is_external, open_link, open_source
from beatline.errors import BeatlineError, InputError
from beatline.progress import Progress, no_progress

__all__ = ["CheckResult", "Checkup", "check_link", "check_source"]


def check_source(
    source: str | None, progress: Progress = no_progress, options: SourceOptions = NO_OPTIONS
) -> Checkup:
    """Check a device. One that cannot be reached gives a failed finding, which can be saved."""
    check_options(source, options)
    try:
        if is_external(source):
            with open_source(source, options) as opened:
                findings = tuple(judge_external(opened, LISTEN_S, progress))
                return Checkup(findings, opened.description.kind)
        with open_link(source) as link:
            return check_link(link, progress=progress)
    except InputError:
        raise
    except BeatlineError as error:
        subject = "Device" if is_external(source) else "Board"
        return Checkup((fail(subject, "not reached", str(error)),))


def check_link(
    link: Link, *, duration_s: float = LISTEN_S, progress: Progress = no_progress
) -> Checkup:
    capture = listen(link, duration_s, progress)
    findings = (*judge_board(capture), *judge_wiring(capture))
    return Checkup(findings, link.kind, capture.hello, capture.board_status)
