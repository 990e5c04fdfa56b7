"""The header of an EDF or BDF file, read as leniently as is safe and written strictly."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from pathlib import Path

from beatline.errors import InputError
from beatline.formats.sizes import check_lead_count

_BYTES_A_PART = 256
_FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header size": 8,
    "reserved": 44,
    "number of records": 8,
    "record duration": 8,
    "number of signals": 4,
}
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "samples a record": 8,
    "reserved": 32,
}


@dataclass(frozen=True)
class EdfSignal:
    """One signal: its header fields, and where it lies in each record."""

    fields: dict[str, str]
    span_bytes: slice
    samples_a_record: int

    @property
    def holds_annotations(self) -> bool:
        return self.fields["label"] in ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class EdfHeader:
    path: Path
    fields: dict[str, str]
    channels: list[EdfSignal]
    sample_bytes: int

    @property
    def size_bytes(self) -> int:
        return _BYTES_A_PART * (1 + len(self.channels))

    @property
    def record_bytes(self) -> int:
        return self.channels[-1].span_bytes.stop

    @property
    def start_time(self) -> datetime | None:
        if re.match(r"Startdate (X|not)\b", self.fields["recording"]):
            return None
        with suppress(ValueError):
            numbers = re.findall(r"\d+", f"{self.fields['date']} {self.fields['time']}")
            day, month, year, hour, minute, second = map(int, numbers)
            return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
        return None


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        start = file.read(_BYTES_A_PART)
        if not re.match(rb"0[ \0]|\xffBIOSEMI", start):
            raise InputError("It is no EDF or BDF file, whatever its name. Check where it is from.")
        (fields,) = _split(start, _FILE_FIELDS, 1)
        count = int(number_field(fields, "number of signals"))
        check_lead_count(count)
        signals = _split(file.read(_BYTES_A_PART * count), _SIGNAL_FIELDS, count)
    sample_bytes = 3 if start.startswith(b"\xff") else 2
    channels, end = [], 0
    for signal in signals:
        samples = int(number_field(signal, "samples a record"))
        if samples < 0:
            raise bad_field(signal, "samples a record")
        channels.append(EdfSignal(signal, slice(end, end + samples * sample_bytes), samples))
        end += samples * sample_bytes
    return EdfHeader(path, fields, channels, sample_bytes)


def header_bytes(fields: dict[str, str], signals: list[dict[str, str]]) -> bytes:
    """Encode a header. Fields that are not given stay blank, or follow from the signals."""
    size_bytes = _BYTES_A_PART * (1 + len(signals))
    fields = fields | {"header size": str(size_bytes), "number of signals": str(len(signals))}
    cells = [
        part.get(name, "")[:width].ljust(width)
        for parts, widths in (([fields], _FILE_FIELDS), (signals, _SIGNAL_FIELDS))
        for name, width in widths.items()
        for part in parts
    ]
    return "".join(cells).encode("latin-1")


def number_field(fields: dict[str, str], name: str) -> Fraction:
    """A field's exact value, so that a gain of 200 does not become 199.99999999999997."""
    text = fields[name].replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?0?\d\d?)?", text):
        raise bad_field(fields, name)
    return Fraction(text)


def bad_field(fields: dict[str, str], name: str) -> InputError:
    return InputError(
        f"Its EDF header is damaged: the {name} is {fields[name]!r}. Get a new copy of the file."
    )


def _split(raw: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Cut the header into each signal's fields. A field is stored for all before the next."""
    if len(raw) < _BYTES_A_PART * count:
        raise InputError("It is truncated: it ends inside its header. Get a new copy of the file.")
    parts: list[dict[str, str]] = [{} for _ in range(count)]
    offset = 0
    for name, width in widths.items():
        for part in parts:
            part[name] = _text(raw[offset : offset + width])
            offset += width
    return parts


def _text(raw: bytes) -> str:
    """The format demands ASCII, but "µV" is common, in either encoding."""
    try:
        return raw.decode().strip(" \0")
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(" \0")
