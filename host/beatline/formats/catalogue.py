"""The table of formats. Sniffing, folder search and refusals all follow from it."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path, PurePath
from types import ModuleType
from typing import Literal

from beatline.errors import InputError

START_BYTES = 4096

EXPORT_ADVICE = "Export the samples as CSV or EDF from the program that made it."
NO_RATE = "It does not say how fast it was sampled. Give the rate in Hz with --fs."
HOLDS_INTERVALS = "It holds RR intervals and no signal. `beatline analyze` measures such a list."
_ZIP = rb"PK\x03\x04"
_HDF5 = rb"\x89HDF"
_XML = rb"\s*<"
_JSON = rb'\s*(\[\s*)?\{\s*"'
_EVENTS = (
    rb"(?i)(?![^\n]*(e[ck]g|\brr|\bibi|peak|beat|qrs))(?=[^\n]*onset)"
    rb"(?=[^\n]*(duration|offset|trial|event|stim|condition|label|type))[^\n]*[,;\t]"
)
_EMPATICA_SENSOR = rb"\d{10}\.0+(, ?\d{10}\.0+)*\r?\n\d\d?\.0+\b"

_OF_BIDS = re.compile(
    r"(participants|(sub|task)-.*_(events|physioevents|stim|beh|scans|sessions|channels|electrodes"
    r"|optodes|motion|aslcontext|blood|timeseries|regressors))\.tsv(\.gz)?"
)
_OF_POLAR = re.compile(
    rb"Phone [^;\n]*timestamp;(sensor timestamp \[ns\];(timestamp \[ms\];)?(X |channel 0)"
    rb"|HR \[bpm\]|Marker)"
)
_NAMES_SIDE_FILE = re.compile(
    r"(.*[\W_])?(events?|markers?|triggers?|tags|onsets?|notes?|annotations?|labels?|info|metadata"
    r"|participants|subjects|demographics|protocol|changelog|changes|requirements)"
    r"([\W_]?\d+)*\.(csv|tsv|txt)"
)
_NAMES_HEART_DATA = re.compile(
    rb"(?i)e[ck]g|(?<![a-z])(rri?|ibi|inter ?beat\w*|r.?peaks?)(?![a-z])"
)
_PLAIN_NUMBERS = re.compile(rb"[-+\d.,;:eETZ\s\"]*")
_MOST_ROWS = 100  # the first bytes of a recording hold more


@dataclass(frozen=True)
class Format:
    """A kind of file.

    Attributes:
        reader: The module under `formats` that reads it. It is imported on first use.
        suffixes: What folder search looks for.
        start: A pattern for the first bytes.
        known_by: Whether the suffix or the first bytes must match. "start" is for a format whose
            suffixes others share, and "both" for one whose first bytes others share.
        holds_files: It is like a folder, and its reader has `list_members` and `unpack`.
        holds_intervals: It has no signal, and its reader has `read_list`.
        named: A pattern that the whole name must match.
        parts: The suffixes of files that belong to it and share its stem.
        advice: For a kind that is known but not read, what to do instead.
        is_side_file: It comes with recordings, and a search of a folder passes over it.
    """

    name: str
    reader: str = ""
    suffixes: tuple[str, ...] = ()
    start: bytes = b""
    known_by: Literal["either", "start", "both"] = "either"
    holds_files: bool = False
    holds_intervals: bool = False
    named: str = ".*"
    parts: tuple[str, ...] = ()
    advice: str = EXPORT_ADVICE
    is_side_file: bool = False

    @property
    def module(self) -> ModuleType:
        return import_module(f"beatline.formats.{self.reader}")


TEXT = Format("text", "readers.text.reader", (".csv", ".tsv", ".txt"))

# fmt: off
FORMATS = (  # the first row that fits a file wins
    Format("Beatline", "beat.leads", (".beat",)),
    Format("WFDB", "readers.wfdb", (".hea",)),
    Format("EDF", "readers.edf", (".edf", ".bdf"), rb"0 {7}[^\n]{160}\d\d\D\d\d\D|\xffBIOSEMI"),
    Format("EEGLAB", "readers.eeg_formats", (".set",), rb"MATLAB|" + _HDF5, "both",
           parts=(".fdt",)),
    Format("BrainVision", "readers.eeg_formats", (".vhdr", ".ahdr"),
           rb"Brain ?Vision[^\n]* Header File", parts=(".eeg", ".vmrk", ".amrk")),
    Format("FIF", "readers.eeg_formats", (".fif",), rb"\0\0\0\x64\0\0\0\x1f"),
    Format("MAT", "readers.mat", (".mat",), rb"MATLAB \d\.\d MAT"),
    Format("NumPy", "readers.npy", (".npy",), rb"\x93NUMPY"),
    Format("NumPy", "readers.npy", (".npz",), _ZIP, "both"),
    Format("XDF", "readers.xdf", (".xdf",), rb"XDF:"),
    Format("Biopac", "readers.biopac", (".acq",)),
    Format("OpenSignals", "readers.opensignals", (".h5", ".hdf5"), _HDF5, "start"),
    Format("WAV", "readers.wav", (".wav",), rb"(RIF[FX]|RF64).{4}WAVE"),
    Format("Kardia", "readers.kardia", (".atc",), rb"ALIVE\0\0\0"),
    Format("ISHNE", "readers.ishne", (".ecg", ".ishne"), rb"ISHNE1\.0", "start"),
    Format("DICOM", "readers.dicom", (".dcm", ".dicom"), rb".{128}DICM"),
    Format("HL7 aECG", "readers.aecg", (".xml",), _XML + rb".*AnnotatedECG", "start"),
    Format("GE MUSE", "readers.muse", (".xml",), _XML + rb"(.*<)?RestingECG[\s>]", "start"),
    Format("Philips", "readers.philips", (".xml",), _XML + rb"(.*<)?restingecgdata[\s>]", "start"),
    Format("FIT", "readers.fit", (".fit",), rb"[\x0c\x0e].{7}\.FIT", holds_intervals=True),
    Format("Polar HRM", "readers.polar_hrm", (".hrm",), rb"\s*\[Params\]\s.*Interval=",
           holds_intervals=True),
    Format("BIDS", "readers.bids", start=rb".", named=r".*_physio\.tsv(\.gz)?", holds_files=True),
    Format("Movesense", "readers.movesense", (".json",),
           _JSON + rb'(?i:.*ecg\w*"\s*:\s*[\[{].*"samples")', "start"),
    Format("JSON", "readers.movesense", start=_JSON),  # its ECG may come after other sensors' data
    Format("Withings", "readers.withings", (".csv",),
           rb"(?i)(?=[^\n]*frequency)(?=[^\n]*signal)([^\n]*wear ?position|[^\n]*\n[^\n]{2000})",
           "start", holds_files=True),
    Format("xlsx", "readers.xlsx", (".xlsx", ".xlsm"), _ZIP, "both", holds_files=True),
    Format("a spreadsheet or office document", advice="Save it as CSV or xlsx.",
           start=_ZIP + rb".{26}(\[Content_Types|mimetype|xl/|docProps|_rels)|\xd0\xcf\x11\xe0"),
    Format("zip", "readers.zip", (".zip",), _ZIP, holds_files=True),
    Format("gzip", "readers.gzip", (".gz", ".xdfz"), rb"\x1f\x8b", holds_files=True),
    Format("a table of events, not a recording", start=_EVENTS, is_side_file=True,
           advice="Give the recording that it belongs to."),
    Format("a wristband's file of another sensor", start=_EMPATICA_SENSOR, is_side_file=True,
           named=r"(.*[\W_])?(ACC|BVP|EDA|HR|TEMP)([\W_].*)?", advice="Give its IBI.csv."),
    TEXT,
    Format("an archive of a kind that Beatline does not open", advice="Unpack it first.",
           start=rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|.{257}ustar"),
    Format("a PDF document, not ECG samples", start=rb"%PDF"),
    Format("an image, not ECG samples", start=rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00"),
    Format("a sound or video file other than WAV", start=rb"RIFF|ID3[\x02-\x04]|OggS|fLaC"),
    Format("a BrainVision marker file", start=rb"Brain ?Vision[^\n]* Marker File",
           advice="Give the .vhdr file that belongs to it."),
    Format("XML or HTML of a kind that Beatline does not read",
           start=rb"(?i)\s*<(\?xml|!doctype|!--|html|[a-z][\w:]*(\s+[\w:]+=|>\s*<))"),
    Format("a Git LFS pointer, not the data", start=rb"version https://git-lfs",
           advice="Run `git lfs pull`."),
)
# fmt: on
ECG_SUFFIXES = {suffix for row in FORMATS for suffix in row.suffixes}


def format_of(path: Path) -> Format:
    """The format that reads a file. Refuses what is not read."""
    if path.is_dir():
        raise InputError("It is a folder. Name a file in it.")
    if not path.exists():
        raise InputError("There is no such file. Check the path.")
    if not path.is_file():
        raise InputError("It is a pipe or a device. Save its data to a file first.")
    if not (start := start_of(path)):
        raise InputError("The file is empty. Record, export or copy it again.")
    found = identify_format(path, start)
    if not found.reader:
        raise InputError(f"It is {found.name}. {found.advice}")
    return found


def start_of(path: Path) -> bytes:
    """The bytes by which a file is identified. Empty for a folder, pipe or missing file."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(START_BYTES)


def identify_format(name: PurePath, start: bytes) -> Format:
    """A file's format, by its first bytes where they tell, or else by its suffix."""
    suffix = name.suffix.lower()
    start = _as_single_byte_text(start)
    for row in FORMATS:
        is_allowed = row.known_by != "both" or suffix in row.suffixes
        is_allowed &= bool(re.fullmatch(row.named, name.name, re.DOTALL))
        if row.start and is_allowed and re.match(row.start, start, re.DOTALL):
            return row
    return next((r for r in FORMATS if suffix in r.suffixes and r.known_by != "start"), TEXT)


def is_sought(name: PurePath) -> bool:
    """Whether a search of a folder or an archive should look at a file of this name."""
    if name.suffix.lower() == ".gz":
        name = name.with_suffix("")
    not_data = ("readme", "license", "licence", "sha256sums", "records", "annotators")
    is_hidden = name.name.startswith((".", "~$"))
    return (
        name.suffix.lower() in ECG_SUFFIXES and name.stem.lower() not in not_data and not is_hidden
    )


def is_recording(name: PurePath, start: bytes) -> bool:
    """Whether a search should take a file. Most XML and JSON files, say, hold no ECG."""
    if identify_format(name, start).is_side_file or _is_side_file(
        name, _as_single_byte_text(start)
    ):
        return False
    suffix = name.suffix.lower()
    has_own_suffix = any(suffix in row.suffixes and row.known_by != "start" for row in FORMATS)
    return has_own_suffix or suffix in identify_format(name, start).suffixes


def _as_single_byte_text(start: bytes) -> bytes:
    """Lets the patterns of text formats match with a byte-order mark, and in UTF-16."""
    if re.match(rb"(\xff\xfe|\xfe\xff)?\0?([\t-~]\0){8}", start):
        return start.lstrip(b"\xff\xfe").replace(b"\0", b"")
    return start.removeprefix(b"\xef\xbb\xbf")


def _is_side_file(name: PurePath, start: bytes) -> bool:
    """Whether a text file only accompanies recordings, by its name and perhaps its first bytes."""
    if _OF_BIDS.fullmatch(name.name):
        return True
    if _OF_POLAR.match(start):
        return not _NAMES_HEART_DATA.search(start)
    if not _NAMES_SIDE_FILE.fullmatch(name.name.lower()):
        return False
    lines = [line for line in start.splitlines() if line.strip()]
    numeric = sum(bool(_PLAIN_NUMBERS.fullmatch(line)) for line in lines)
    is_prose = sum(bool(re.search(rb"\d", line)) for line in lines) <= len(lines) / 2
    return is_prose or (numeric < _MOST_ROWS and not _NAMES_HEART_DATA.search(start))
