"""How large a file may claim to be, and the blocks in which a large one is handled."""

from beatline.errors import InputError

MAX_SAMPLES = 1_000_000_000
"""Of one lead: 23 days at 500 Hz."""

MAX_GAP_SAMPLES = 100_000_000
"""Gaps take no room in a file, so a tiny file could otherwise claim all memory."""

MAX_LEADS = 4096

BLOCK_SAMPLES = 1 << 20
"""Long signals are handled in blocks of this size, so that they are in memory only once."""


def check_size(sample_count: float, gap_count: float = 0) -> None:
    """Refuse an absurd size before any memory is taken for it."""
    if not 0 <= sample_count <= MAX_SAMPLES:
        raise InputError(
            f"It claims {sample_count:,.0f} samples a lead, and the limit is {MAX_SAMPLES:,}. "
            "If the header is not damaged, split the recording."
        )
    if gap_count > MAX_GAP_SAMPLES:
        raise InputError(
            f"Its times leave gaps of {gap_count:,.0f} samples, and the limit is "
            f"{MAX_GAP_SAMPLES:,}. If they are not damaged, split the recording at its gaps."
        )


def check_lead_count(lead_count: int) -> None:
    if not 0 <= lead_count <= MAX_LEADS:
        raise InputError(
            f"It claims {lead_count:,} signals, and the limit is {MAX_LEADS:,}. "
            "The header is damaged: get a new copy of the file."
        )


def blocks(length: int, size: int = BLOCK_SAMPLES) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
