"""What a check has found, and the file that keeps it for a bug report."""

import json
import platform
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

from beatline import __version__
from beatline.device.board.hello import Hello
from beatline.formats.atomic import write_atomically

Outcome = Literal["ok", "warning", "failed", "skipped"]
Measured = TypeVar("Measured")


class CheckResult(NamedTuple):
    """One line of the check. `advice` is the likeliest cause of a fault, and its remedy."""

    subject: str
    outcome: Outcome
    observation: str
    advice: str = ""


def ok(subject: str, observation: str) -> CheckResult:
    return CheckResult(subject, "ok", observation)


def warn(subject: str, observation: str, advice: str) -> CheckResult:
    return CheckResult(subject, "warning", observation, advice)


def fail(subject: str, observation: str, advice: str) -> CheckResult:
    return CheckResult(subject, "failed", observation, advice)


def skip(subject: str, reason: str) -> CheckResult:
    return CheckResult(subject, "skipped", reason)


def until_failure(
    judges: Mapping[str, Callable[[str, Measured], CheckResult]],
    measured: Measured,
    *,
    has_failed: bool = False,
) -> Iterator[CheckResult]:
    """Each subject's finding. A fault makes the later ones meaningless, so those are skipped."""
    for subject, judge in judges.items():
        if has_failed:
            yield skip(subject, "not until the fault above is fixed")
        else:
            yield (finding := judge(subject, measured))
            has_failed = finding.outcome == "failed"


def percent(share: float) -> str:
    return f"{100 * share:.0f} %"


@dataclass(frozen=True)
class Checkup:
    """The findings, most basic first. The rest is empty if the board was not reached."""

    findings: tuple[CheckResult, ...]
    link_kind: str | None = None
    hello: Hello | None = None
    board_status: dict[str, Any] = field(default_factory=dict)

    @property
    def is_fit(self) -> bool:
        return all(finding.outcome != "failed" for finding in self.findings)

    def save(self, path: Path) -> None:
        """Save it as JSON, with no sample, no key, and not the board's id."""
        board = self.hello and {k: v for k, v in asdict(self.hello).items() if k != "board_id"}
        content = {
            "fit_to_record": self.is_fit,
            "findings": [finding._asdict() for finding in self.findings],
            "beatline_version": __version__,
            "python": platform.python_version(),
            "system": platform.platform(),
            "link": self.link_kind,
            "board": board,
            "board_status": self.board_status,
        }
        text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
        write_atomically(path, text.encode(), may_replace=False)
