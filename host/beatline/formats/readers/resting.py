"""Offers the leads of a resting ECG, with the limb leads that its file leaves out."""

from datetime import datetime
from functools import partial

from beatline.ecg import Signal
from beatline.formats.lead import LoadedLead, StoredLead


def resting_leads(
    signals_uv: dict[str, Signal], fs: float, start: datetime | None, remarks: list[str]
) -> list[StoredLead]:
    def load(signal: Signal, _given_fs: float | None) -> LoadedLead:
        return LoadedLead(signal.copy(), fs or None, start, assumptions=[*remarks])

    one, two = signals_uv.get("I"), signals_uv.get("II")
    if one is not None and two is not None and len(one) == len(two):
        limbs = {"I": one, "II": two, "III": two - one, "aVR": -(one + two) / 2}
        signals_uv = limbs | {"aVL": one - two / 2, "aVF": two - one / 2} | signals_uv
    return [StoredLead(name, "uV", partial(load, signal)) for name, signal in signals_uv.items()]
