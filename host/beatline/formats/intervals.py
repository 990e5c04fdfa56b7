"""Reads lists of RR intervals, as chest straps, wristbands and their apps export them.

ADC counts near 800 are written just like intervals in ms. So a text file needs a heading that says
what it is, times that advance by its values, values that vary as RR intervals do, or --intervals.
"""

import os
from contextlib import ExitStack
from pathlib import Path

from beatline.ecg import IntervalList
from beatline.errors import InputError
from beatline.formats.catalogue import TEXT
from beatline.formats.locating import opened
from beatline.formats.readers.text.interval_list import find_list, read_list
from beatline.formats.reading import naming_file, printable_remarks, read

_LARGEST_BYTES = 50_000_000  # two weeks of intervals with their times; not worth unpacking beyond


def read_intervals(
    path: str | os.PathLike[str],
    lead: str | int | None = None,
    fs: float | None = None,
    *,
    is_stated: bool = False,
) -> IntervalList | None:
    """None for a file that holds samples, is of another format or cannot be opened.

    Options that are meant for other files of a folder do not make samples of a list. Bare numbers
    become samples only if they look like an ECG at the rate `fs`, or if `lead` is 0 as well.

    Args:
        is_stated: The user says that a text file holds intervals, unless it names an ECG.
    """
    with naming_file(path), ExitStack() as stack:
        try:
            if (
                Path(path).is_file()
                and Path(path).stat().st_size > _LARGEST_BYTES
                and not is_stated
            ):
                return None
            file, row = stack.enter_context(opened(Path(path)))
        except (InputError, OSError):
            return None  # `read` says what is wrong with it
        if row.holds_intervals:
            listed = row.module.read_list(file)
        elif row is TEXT and (found := find_list(file, is_stated)):
            table, column = found
            may_be_samples = not column.is_certain and not column.holds_times
            if fs and may_be_samples and (str(lead) == "0" or _looks_like_ecg(file, fs)):
                return None
            listed = read_list(table, column, fs)
        else:
            return None
    return listed._replace(assumptions=printable_remarks(listed.assumptions))


def _looks_like_ecg(file: Path, fs: float) -> bool:
    from beatline.formats import likeness

    signal = read(file, 0, fs).signal
    is_judged = fs >= likeness.SLOWEST_FS and len(signal) >= likeness.SHORTEST_S * fs
    return is_judged and likeness.ecg_likeness(signal, fs) >= likeness.CLEAR
