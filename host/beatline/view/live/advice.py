"""The state of a recording in plain words, and what to do about it."""

from typing import Literal, NamedTuple

from beatline.analysis.rhythm.episodes import KINDS, LOST
from beatline.device.recording.status import Status
from beatline.device.source import Description
from beatline.view.live.feed import LiveFindings

_SETTLING_S = 6  # a recording this young may well have no heart rate yet

Level = Literal["good", "unknown", "warning", "fault"]


class Indicator(NamedTuple):
    name: str
    state: str
    level: Level
    advice: str = ""
    figures: str = ""


def indicators(description: Description, status: Status, findings: LiveFindings) -> list[Indicator]:
    """The page's indicators, the most basic first, as its advice is the one to follow first."""
    is_linked = status.link != "reconnecting"
    has_ecg = is_linked and status.contact != "electrode off"
    return [
        _link(description, status),
        _contact(status) if is_linked else _unknown("Contact"),
        _mains(findings) if has_ecg else _unknown("Mains"),
        _signal(description, status, findings) if has_ecg else _unknown("Signal"),
        _rhythm(findings) if has_ecg else _unknown("Rhythm"),
        *([_board(description, status)] if description.has_quality else []),
        _losses(status),
    ]


def _unknown(name: str) -> Indicator:
    return Indicator(name, "–", "unknown")


def _link(description: Description, status: Status) -> Indicator:
    if status.link == "reconnecting" and not description.resends:
        advice = "No samples arrive, and this time will be a gap. Check the device and its link."
        return Indicator("Link", "reconnecting", "fault", advice)
    if status.link == "reconnecting":
        advice = "The board does not answer. Check its cable or move closer: it keeps its samples."
        return Indicator("Link", "reconnecting", "fault", advice)
    if status.link == "catching up":
        advice = f"The last {status.waiting_s:.0f} s have yet to arrive."
        return Indicator("Link", "catching up", "warning", advice)
    return Indicator("Link", "live", "good")


def _contact(status: Status) -> Indicator:
    if status.contact == "electrode off":
        advice = "An electrode is off. Press each pad onto the skin, and check its lead."
        return Indicator("Contact", "electrode off", "fault", advice)
    if status.contact == "clipping":
        advice = "The signal hits the amplifier's limits. Keep still, and check the pads."
        return Indicator("Contact", "clipping", "warning", advice)
    return Indicator("Contact", "good", "good")


def _mains(findings: LiveFindings) -> Indicator:
    if findings.intervals_ms is None:
        return _unknown("Mains")
    if findings.mains_hz:
        advice = "Mains hum. Unplug the charger, move off power cords, and check the reference pad."
        return Indicator("Mains", f"{findings.mains_hz} Hz hum", "warning", advice)
    return Indicator("Mains", "quiet", "good")


def _signal(description: Description, status: Status, findings: LiveFindings) -> Indicator:
    if description.why_no_beats:
        return Indicator("Signal", "no beats", "warning", description.why_no_beats)
    if findings.fault:
        advice = f"Waves cannot be marked, but the recording goes on. {findings.fault}"
        return Indicator("Signal", "not marked", "warning", advice)
    if findings.is_noisy:
        advice = "The signal is noisy. Relax the muscles, and keep the leads from moving."
        return Indicator("Signal", "noisy", "warning", advice)
    if status.heart_rate_bpm is None and status.recorded_s > _SETTLING_S:
        advice = "No beats are being found. Check where the electrodes sit."
        return Indicator("Signal", "no beats", "warning", advice)
    if status.heart_rate_bpm is None or findings.intervals_ms is None:
        return _unknown("Signal")
    return Indicator("Signal", "usable", "good")


def _rhythm(findings: LiveFindings) -> Indicator:
    """The latest episode, with no advice: that would be a diagnosis."""
    if findings.intervals_ms is None or findings.episode in LOST:
        return _unknown("Rhythm")
    if findings.episode:
        return Indicator("Rhythm", KINDS[findings.episode].label, "warning")
    return Indicator("Rhythm", "no episode", "good")


def _board(description: Description, status: Status) -> Indicator:
    name, quality = "Board's verdict", status.quality
    if quality is None and description.why_no_quality:  # not advice, whose banner would never go
        return Indicator(name, "none", "warning", figures=description.why_no_quality)
    if quality is None:
        return _unknown(name)
    figures = " · ".join(quality.describe_figures())
    if quality.is_usable:
        return Indicator(name, quality.verdict, "good", figures=figures)
    advice = "The board finds the signal noisy. Keep still, and check the pads."
    return Indicator(name, quality.verdict, "warning", advice, figures)


def _losses(status: Status) -> Indicator:
    if status.lost_s:
        return Indicator("Lost", f"{status.lost_s:.3f} s", "warning")
    return Indicator("Lost", "nothing", "good")
