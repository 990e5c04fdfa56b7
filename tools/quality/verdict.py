"""How often the board calls real signals usable: `python -m tools.quality.verdict`.

It needs BEATLINE_DATA. Each signal first passes the band of an AD8232.
"""

import os
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import resample_poly

import beatline
from beatline.evaluation.databases import database_records
from beatline_wire.quality import Verdict
from tools.ad8232 import through_band
from tools.quality.reference import measure


def usable_share(record: Path) -> float:
    ecg = beatline.read(record, lead=0)
    signal = resample_poly(through_band(ecg.signal, ecg.fs), 250, round(ecg.fs))
    figures = np.rint(measure(sliding_window_view(signal, 256)[::250], 250)).astype(int).tolist()
    verdict = Verdict()
    return float(np.mean([verdict.add(m50, m60, kurtosis) for m50, m60, _, kurtosis in figures]))


def main() -> None:
    data = Path(os.environ["BEATLINE_DATA"])
    records = database_records(data, "mitdb", "test")
    shares = {record.name: usable_share(record) for record in records}
    worst = min(shares, key=shares.__getitem__)
    print(f"MIT-BIH, test half: {np.mean([*shares.values()]):.1%}")
    print(f"its worst record, {worst}: {shares[worst]:.1%}")
    for name in ("nstdb/bw", "nstdb/ma", "nstdb/em"):
        print(f"{name}: {usable_share(data / name):.1%}")


if __name__ == "__main__":
    main()
