"""The time of day, which a board knows only if a host has told it."""

from time import gmtime

from micropython import const

_SECONDS_TO_2000 = const(946_684_800)
_FIRST_STAMP = const(1 << 21 | 1 << 16)  # 1980-01-01: FAT has no month or day 0


class TimeOfDay:
    """Relates sample indices to the time of day.

    Attributes:
        setting: A sample's index, the Unix time in ms at which it was taken, and the host's offset
            from UTC in minutes. None until a host has connected.
    """

    def __init__(self, rate_hz: int) -> None:
        self.setting: tuple[int, int, int] | None = None
        self._rate_hz = rate_hz

    def fat_stamp(self, index: int) -> int:
        """FAT's local date (high 16 bits) and time (low 16), or its first if they are unknown."""
        if self.setting is None:
            return _FIRST_STAMP
        set_index, unix_ms, offset_minutes = self.setting
        local_s = unix_ms // 1000 + 60 * offset_minutes + (index - set_index) // self._rate_hz
        if gmtime(0)[0] == 2000:  # an ESP32's epoch
            local_s -= _SECONDS_TO_2000
        try:
            year, month, day, hour, minute, second = gmtime(local_s)[:6]
        except OverflowError:
            return _FIRST_STAMP
        if not 1980 <= year < 2108:
            return _FIRST_STAMP
        return (
            (year - 1980) << 25 | month << 21 | day << 16 | hour << 11 | minute << 5 | second >> 1
        )
