"""Finds the next free name in the card's root folder, and keeps the entry of that file.

The entry gets a sector to itself wherever there is room, so that rewriting it risks no other.
"""

import struct

from micropython import const

from beatline_board.card.device import CardError
from beatline_board.card.volume import END_OF_CHAIN, Volume
from beatline_wire.card_states import FULL, WRONG_FORMAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from beatline_board.card.device import Steps

_ENTRY_BYTES = const(32)
_END = const(0x00)  # as an entry's first byte, it marks the end of the folder
_UNUSED = const(0xE5)
_ONLY_LONG_PART = const(0x41)
_ATTRIBUTES_AT = const(11)
_LONG_NAME = const(0x0F)
_ARCHIVE = const(0x20)
_LONG_NAME_OFFSETS = b"\x01\x03\x05\x07\x09\x0e\x10\x12\x14\x16\x18\x1c\x1e"  # 13 UTF-16 letters
_MOST_SECTORS = const(4096)
_LAST_NUMBER = const(99_999)


class RootFolder:
    """The root folder. Our files' names take two entries each: a long one and a short one."""

    def __init__(self, volume: Volume) -> None:
        self._volume = volume
        self._number = 1
        self._own_sector = 0
        self._shared_place = (0, 0)  # a sector and an offset
        self._ending_sectors: list[int] = []
        self._last_cluster = 0
        self._is_listed = False

    @property
    def file_name(self) -> str:
        return f"ECG{self._number:05d}.beat"

    def survey(self) -> "Steps":
        """Read the folder. This writes nothing."""
        volume = self._volume
        cluster, sectors, count = volume.root_cluster, volume.fixed_root, 0
        while True:
            if cluster:
                first = volume.first_sector_of(cluster)
                sectors = range(first, first + volume.cluster_sectors)
            for number in sectors:
                yield from volume.read(number)
                if self._survey_sector(number) and self._own_sector:
                    return
            count += len(sectors)
            if count > _MOST_SECTORS:  # the chain runs in a circle
                raise CardError(WRONG_FORMAT)
            self._last_cluster = cluster if count < _MOST_SECTORS else 0
            if not cluster or not (cluster := (yield from volume.cluster_after(cluster))):
                return

    def make_room(self) -> "Steps":
        volume = self._volume
        if self._number > _LAST_NUMBER:
            raise CardError(FULL)
        if not self._own_sector and self._last_cluster:
            self._own_sector = yield from self._grow()
        self._place = (self._own_sector, 0) if self._own_sector else self._shared_place
        if not self._place[0]:
            raise CardError(FULL)
        for number in self._ending_sectors:
            yield from self._read_without_end(number)
            yield from volume.write(number)
        yield from self._read_without_end(self._place[0])
        self._entry_sector = memoryview(bytearray(volume.sector))

    def write_entry(self, first_cluster: int, size_bytes: int, stamp: int) -> "Steps":
        """Write the file's entry. `stamp` is as `TimeOfDay.fat_stamp` returns it."""
        card, sector, (number, at) = self._volume.card, self._entry_sector, self._place
        short_at = at + _ENTRY_BYTES
        short_name = f"ECG{self._number:05d}BEA".encode()
        fields = first_cluster >> 16, stamp, first_cluster & 0xFFFF, size_bytes
        struct.pack_into("<11sB8sHIHI", sector, short_at, short_name, _ARCHIVE, bytes(8), *fields)
        if not self._is_listed:
            self._pack_long_name(at, short_name)
            # Write it marked as deleted first. Torn over an old entry, it could otherwise point
            # into another file.
            sector[at] = sector[short_at] = _UNUSED
            yield from card.write(number, sector)
            sector[at], sector[short_at] = _ONLY_LONG_PART, short_name[0]
        yield from card.write(number, sector)
        self._is_listed = True

    def _survey_sector(self, number: int) -> bool:
        """Survey the sector that was just read. True if the folder ends in it."""
        sector = self._volume.sector
        unused, has_end = 0, False
        for index in range(16):
            first_byte = sector[index * _ENTRY_BYTES]
            if first_byte in (_END, _UNUSED):
                has_end |= first_byte == _END
                unused |= 1 << index
                if index and unused >> index - 1 == 3 and not self._shared_place[0]:
                    self._shared_place = number, (index - 1) * _ENTRY_BYTES
            else:
                self._survey_entry(index * _ENTRY_BYTES)
        if not self._own_sector:
            if unused == 0xFFFF:
                self._own_sector = number
            elif has_end:
                self._ending_sectors.append(number)
        return has_end

    def _survey_entry(self, at: int) -> None:
        volume = self._volume
        sector = volume.sector
        if sector[at + _ATTRIBUTES_AT] == _LONG_NAME:  # a copy's number is only in its long name
            name = bytes(sector[at + offset] for offset in _LONG_NAME_OFFSETS).upper()
        else:
            name = bytes(sector[at : at + 11])
            high, _, low, size_bytes = struct.unpack_from("<HIHI", sector, at + 20)
            volume.search_from((high << 16 | low) + (size_bytes >> 9) // volume.cluster_sectors)
        if name[:3] == b"ECG" and name[3:8].isdigit() and name[8:] in (b"BEA", b".BEAT"):
            self._number = max(self._number, int(name[3:8]) + 1)

    def _grow(self) -> "Generator[None, None, int]":
        """Add a cluster to the folder. Returns its first sector, or 0 if there is no room."""
        volume = self._volume
        if not (cluster := (yield from volume.find_region())):
            return 0
        first = volume.first_sector_of(cluster)
        for number in range(first, first + volume.cluster_sectors):
            yield from volume.blank(number)
        yield from volume.write_chain(cluster, 1, END_OF_CHAIN)
        yield from volume.link(self._last_cluster, cluster)
        return first

    def _read_without_end(self, number: int) -> "Steps":
        """Read a sector, and turn its end markers into unused entries so that readers go on."""
        yield from self._volume.read(number)
        sector = self._volume.sector
        for at in range(0, 512, _ENTRY_BYTES):
            sector[at] = sector[at] or _UNUSED

    def _pack_long_name(self, at: int, short_name: bytes) -> None:
        sector = self._entry_sector
        checksum = 0
        for byte in short_name:
            checksum = ((checksum >> 1 | checksum << 7) + byte) & 0xFF
        sector[at : at + _ENTRY_BYTES] = bytes(_ENTRY_BYTES)
        sector[at + _ATTRIBUTES_AT], sector[at + 13] = _LONG_NAME, checksum
        for offset, letter in zip(_LONG_NAME_OFFSETS, self.file_name.encode()):
            sector[at + offset] = letter
