"""The channels that an export holds, under names that the formats' headers can take."""

from beatline.ecg import Ecg, Trace
from beatline.plain_text import ascii_name

LONGEST_NAME = 16  # EDF's


def channels_of(ecg: Ecg) -> list[Trace]:
    """The ECG, then a recording's further channels. No two have the same name."""
    channels = [Trace(ascii_name(ecg.lead), ecg.signal, ecg.units)]
    for number, (name, signal, units) in enumerate(ecg.traces, 2):
        short = ascii_name(name, "channel")[:LONGEST_NAME].strip()
        if any(short == other.name[:LONGEST_NAME].strip() for other in channels):
            short = f"{short[: LONGEST_NAME - 4].strip()} {number}"
        plain_units = ascii_name(units.replace("µ", "u").replace("μ", "u"), "counts")
        channels.append(Trace(short, signal, "".join(plain_units.split())))
    return channels
