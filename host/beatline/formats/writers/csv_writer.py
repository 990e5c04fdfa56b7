"""Writes a row for each sample: its time, each channel's value or an empty cell, and any note."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from beatline.ecg import Ecg, Signal
from beatline.formats.tables import spreadsheet_text
from beatline.long_signals import blocks
from beatline.progress import Progress

_BLOCK_ROWS = 1 << 16


def write_csv(ecg: Ecg, path: Path, progress: Progress) -> None:
    notes = _notes_by_row(ecg)
    signals = [ecg.signal, *(trace.signal for trace in ecg.traces)]
    decimals = next((n for n in (3, 6) if 10**n % ecg.fs == 0), 9)
    row_format = f"%.{decimals}f{',%s' * len(signals)}{',' if notes else ''}"
    headings = ["time_s", f"ecg_{ecg.units.lower()}"]
    headings += [_quoted(f"{trace.name} ({trace.units})") for trace in ecg.traces]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"{','.join(headings)}{',note' if notes else ''}\n")
        for block in blocks(len(ecg.signal), _BLOCK_ROWS):
            times_s = np.arange(block.start, block.stop) / ecg.fs
            columns = [times_s.tolist(), *(_cells(signal[block]) for signal in signals)]
            rows = [row_format % row for row in zip(*columns, strict=True)]
            for row, text in notes.items():
                if block.start <= row < block.stop:
                    rows[row - block.start] += text
            file.write("\n".join(rows) + "\n")
            progress(block.stop / len(ecg.signal))


def _cells(values: Signal) -> np.ndarray:
    levels, level_of_row = np.unique(values, return_inverse=True)
    return np.array([_cell(level) for level in levels.tolist()], object)[level_of_row]


def _cell(value: float) -> str:
    """The shortest digits that give the same float back."""
    return "" if np.isnan(value) else repr(value).removesuffix(".0")


def _notes_by_row(ecg: Ecg) -> dict[int, str]:
    texts = defaultdict(list)
    for note in ecg.notes:
        texts[min(max(0, round(note.time_s * ecg.fs)), len(ecg.signal) - 1)].append(note.text)
    return {row: _quoted(" / ".join(each)) for row, each in texts.items()}


def _quoted(text: str) -> str:
    return '"{}"'.format(spreadsheet_text(text).replace('"', '""'))
