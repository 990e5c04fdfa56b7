"""What sets particular programs' files apart from a plain table. To add one, add a Layout."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from beatline.ecg import Note
from beatline.errors import InputError
from beatline.formats.library_errors import as_input_error
from beatline.formats.readers.text.labchart_blocks import excel_seconds, header_of
from beatline.formats.readers.text.preamble import Facts, plain_facts, rate_in
from beatline.formats.vocabulary import COUNTS

BORDER = "\x1f"
"""In a rewrite, stands for the table's separator, which is found later."""

BIDS_MARK = "# From the BIDS sidecar: "
BIDS_RUN = "start of the BIDS run"


@dataclass(frozen=True)
class Layout:
    """How to recognise a kind of file, and what to do about it.

    Attributes:
        mark: A pattern that the first lines match.
        rewrites: Patterns and their replacements that make each line a plain row.
        describe: Adds what the lines above the table say to the facts found so far.
        is_one_column: A comma in a row is a decimal mark.
    """

    mark: str
    rewrites: tuple[tuple[str, str], ...] = ()
    describe: Callable[[list[str], Facts], Facts] = lambda preamble, facts: facts
    is_one_column: bool = False


def _apple_watch(preamble: list[str], facts: Facts) -> Facts:
    """Read its header, whose keys are translated but in a fixed order: device, rate, lead, unit."""
    fields = [re.split("[,;\t]", line, maxsplit=1)[-1] for line in preamble if line.strip(",;\t ")]
    device = next((at for at, text in enumerate(fields) if re.search(_WATCH, text)), len(fields))
    rate, lead, *_ = [*fields[device + 1 :], "", ""]
    heading = lead.strip('",; ') or "Lead I"
    return replace(facts, fs=facts.fs or rate_in(rate), unit=facts.unit or "uV", headings=[heading])


def _opensignals(preamble: list[str], facts: Facts) -> Facts:
    """Read its line of JSON, which describes each device. Their columns stand side by side."""
    try:
        line = next(line for line in preamble if "{" in line)
        devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        headings = [heading for device in devices for heading in _opensignals_headings(device)]
        fs = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError):
        raise InputError("Its OpenSignals header is damaged. Export the file again.") from None
    start = None
    with suppress(ValueError, KeyError):
        start = datetime.strptime("{date} {time}".format(**devices[0]), "%Y-%m-%d %H:%M:%S.%f")
    return Facts(fs=fs, start_time=start, headings=headings)


def _opensignals_headings(device: dict[str, Any]) -> list[str]:
    """A sequence number, digital inputs and outputs, then the sensors."""
    unit = "mV" if device.get("convertedValues") else COUNTS
    sensors = zip(device["label"], device["sensor"], strict=False)
    headings = {"nSeq": "nSeq"} | {port: f"{sensor} {port} [{unit}]" for port, sensor in sensors}
    return [headings.get(column, f"{column} status") for column in device["column"]]


def _biopac(preamble: list[str], facts: Facts) -> Facts:
    """Read each channel's name and unit, which take a line each after the number of channels."""
    lines = [line.strip() for line in preamble]
    start = next((at for at, line in enumerate(lines) if line.endswith(" channels")), len(lines))
    stop = next((at for at, line in enumerate(lines) if re.match(_CHANNELS, line)), 0)
    described = lines[start + 1 : stop]
    if not described:
        return facts
    time = re.split("CH", lines[stop])[0].strip(",\t")
    headings = [
        f"{name} [{unit}]" for name, unit in zip(described[::2], described[1::2], strict=False)
    ]
    counts = [int(count) for count in re.findall(r"\b\d{3,12}\b", "".join(lines[stop + 1 :][:1]))]
    headings = [f"time [{time}]", *headings] if time else headings
    return replace(facts, unit="", headings=headings, stated_rows=min(counts, default=0))


def _labchart(preamble: list[str], facts: Facts) -> Facts:
    """Read its lines of "key=" with a cell for each channel. The first column is the time."""
    cells = {key: rest for key, *rest in (line.split("\t") for line in preamble)}
    names = cells.get("ChannelTitle=", [])
    units = cells.get("UnitName=", []) + [""] * len(names)
    headings = [
        f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=False)
    ]
    header, start = header_of(preamble), facts.start_time
    if 0 < (since_s := excel_seconds(header)) < 1e10:
        start = datetime(1899, 12, 30) + timedelta(seconds=round(since_s, 3))
    headings = ["time [s]", *headings]
    return replace(facts, unit="", start_time=start, headings=headings, block_header=header)


def _empatica(preamble: list[str], _facts: Facts) -> Facts:
    """Read the session's Unix time. Each row has an interval, and the time of its last beat."""
    match = re.search(_EMPATICA, "\n".join(preamble), re.MULTILINE)
    digits = re.sub(r"(?i)e.*|\D", "", match[1]) if match else ""
    start = datetime.fromtimestamp(int(digits[:10]), UTC) if len(digits) >= 10 else None
    return Facts(start_time=start, headings=["time [s]", "IBI [s]"], is_timed_from_start=True)


def _bids(preamble: list[str], _facts: Facts) -> Facts:
    """Read the line that `readers.bids` puts above the table."""
    with as_input_error("Its first line", "BIDS"):
        stated = json.loads(preamble[0].removeprefix(BIDS_MARK))
        start_s = float(stated["start_s"])
    return Facts(
        fs=stated["fs"],
        headings=stated["headings"],
        notes=(Note(-start_s, BIDS_RUN),) if start_s < 0 else (),
        may_lack_ecg=True,  # "cardiac" is as often a finger's pulse
        rate_advice="BIDS keeps it in a _physio.json file, beside it or in a folder above.",
    )


_EMPATICA = r'^"?(\d[\d.,Ee+ \u00a0\u202f]{6,30})"?[,;\t][^\w\n]{0,3}IBI\b.*'
_CHANNELS = r"(\w+[,\t])?CH\d+\b"
_WATCH = r"\bWatch\d+,\d+"
_CLOCK = r"\d\d:\d\d:\d\d[.,:\d]*"

_LAYOUTS = {
    "Apple Watch": Layout(
        _WATCH,
        # A spreadsheet may have split each value at its decimal comma, and padded the rows.
        ((r'^"?(-?\d+)"?[,;\t] ?"?(\d+)"?([,;\t].*)?$', r"\1,\2"), (r"[,;\t]+$", "")),
        _apple_watch,
        is_one_column=True,
    ),
    "OpenSignals": Layout(r"OpenSignals Text File Format", describe=_opensignals),
    "Biopac AcqKnowledge": Layout(
        r"sec/sample\n\d+ channels$",
        ((rf"^({_CHANNELS}.*\n)[,\t]?\d{{3,}}([,\t]\d+)*[,\t]?$", r"\1#"),),  # counts of samples
        _biopac,
    ),
    "LabChart": Layout(
        r"^(Interval|TimeFormat)=\t(?s:.*)^ChannelTitle=", ((r"^\w+=.*$", "#"),), _labchart
    ),
    "Empatica": Layout(_EMPATICA, ((_EMPATICA, "#"),), _empatica),
    "BIDS": Layout(rf"\A{BIDS_MARK}", describe=_bids),
    "Arduino serial monitor": Layout(rf"^{_CLOCK} -> ", ((" -> ?", BORDER),)),
    "PlatformIO serial monitor": Layout(rf"^{_CLOCK} > ", ((" > ?", BORDER),)),
    "Tera Term and minicom": Layout(
        rf"^\[[^\]\n]*{_CLOCK}\] ", ((r"^\[([^\]\n]*)\] ?", rf"\1{BORDER}"),)
    ),
    "Lines from pyserial, printed as bytes": Layout(
        r"\bb'.*\\n'", ((r"\bb'|(\\r)?\\n'", ""), (r"\\t", "\t"))
    ),
    "Printed tuples and lists": Layout(
        r"^[(\[][-\d., e]+[)\]],?$", ((r"^[(\[]+ *|,? *[)\]]+,?$", ""),)
    ),
    "Markdown table": Layout(r"^\|[-:| ]+\|$", ((r"^\| *| *\|$", ""),)),
}


def find_layouts(head: list[str]) -> list[Layout]:
    text = "\n".join(line[:1000] for line in head[:200])
    return [layout for layout in _LAYOUTS.values() if re.search(layout.mark, text, re.MULTILINE)]


def gather_facts(layouts: list[Layout], preamble: list[str]) -> Facts:
    facts = plain_facts(preamble)
    for layout in layouts:
        facts = layout.describe(preamble, facts)
    return facts
