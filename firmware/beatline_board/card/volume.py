"""A FAT16 or FAT32 volume, as far as adding a file needs it.

Space is allocated in regions. A region is the clusters that one sector of the FAT describes, and
is taken only if all are free. So growing a file never rewrites a sector that another file depends
on. MicroPython's VfsFat does rewrite such sectors, and blocks the main loop while the card is busy.
"""

import struct

from micropython import const

from beatline_board.card.device import Card, CardError, clear
from beatline_wire.card_states import WRONG_FORMAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from beatline_board.card.device import Steps

END_OF_CHAIN = const(0x0FFFFFFF)

_PARTITIONS_AT = const(446)
_UNUSED_OR_GPT = (0x00, 0xEE)  # partition types
_FEWEST_FAT16_CLUSTERS = const(4085)
_FEWEST_FAT32_CLUSTERS = const(65_525)
_NOT_MIRRORED = const(0x80)
_FREE_COUNT_AT = const(488)
_UNKNOWN = b"\xff\xff\xff\xff"


class Volume:
    """Reads and extends the card's FAT, once `mount` has finished.

    Attributes:
        sector: The one buffer for reading and writing the FAT and the root folder.
        root_cluster: 0 on FAT16, whose root folder is the sectors in `fixed_root`.
        regions_to_search: 0 once there is no more room.
    """

    def __init__(self, card: Card, sector: memoryview) -> None:
        self.card = card
        self.sector = sector
        self._info_at = self._next_region = 0

    def mount(self) -> "Steps":
        start = 0
        yield from self.read(0)
        if not self._is_boot_sector():
            for start in self._partition_starts():
                yield from self.read(start)
                if self._is_boot_sector():
                    break
        self._lay_out(start)
        if self._info_at:
            yield from self._forget_free_count()

    def read(self, number: int) -> "Steps":
        return self.card.read(number, self.sector)

    def write(self, number: int) -> "Steps":
        return self.card.write(number, self.sector)

    def blank(self, number: int) -> "Steps":
        clear(self.sector)
        return self.write(number)

    def first_sector_of(self, cluster: int) -> int:
        return self._data_at + (cluster - 2) * self.cluster_sectors

    def search_from(self, cluster: int) -> None:
        """Begin the search here, as earlier clusters are likely taken. It wraps round to them."""
        if self._next_region < cluster // self.region_clusters < self._regions:
            self._next_region = cluster // self.region_clusters

    def search_region(self) -> "Generator[None, None, int]":
        """Look at one more region, and none twice. Returns its first cluster if free, or 0."""
        region = self._next_region
        yield from self.read(self._fat_at + region)
        self._next_region = (region + 1) % self._regions
        self.regions_to_search -= 1
        return 0 if any(self.sector) else region * self.region_clusters

    def find_region(self) -> "Generator[None, None, int]":
        """The first cluster of a free region, or 0 if there is none."""
        while self.regions_to_search:
            if cluster := (yield from self.search_region()):
                return cluster
        return 0

    def cluster_after(self, cluster: int) -> "Generator[None, None, int]":
        """The next cluster of a FAT32 chain, or 0 at its end."""
        yield from self.read(self._fat_at + cluster // self.region_clusters)
        at = cluster % self.region_clusters * 4
        following = struct.unpack_from("<I", self.sector, at)[0] & END_OF_CHAIN
        if following >= END_OF_CHAIN - 7:
            return 0
        _require(2 <= following < self._clusters + 2)
        return following

    def write_chain(self, region: int, count: int, following: int) -> "Steps":
        """Chain `count` clusters from cluster `region` on, and link the last to `following`."""
        clear(self.sector)
        for index in range(count):
            self._set_link(index, region + index + 1 if index + 1 < count else following)
        return self._write_fat(region)

    def link(self, cluster: int, following: int) -> "Steps":
        yield from self.read(self._fat_at + cluster // self.region_clusters)
        self._set_link(cluster % self.region_clusters, following)
        yield from self._write_fat(cluster)

    def _forget_free_count(self) -> "Steps":
        """Set FAT32's free-cluster count to "unknown", which a power cut cannot make wrong."""
        yield from self.read(self._info_at)
        if bytes(self.sector[:4]) == b"RRaA":
            free_count, next_free = struct.unpack_from("<4sI", self.sector, _FREE_COUNT_AT)
            self.search_from(next_free)
            if free_count != _UNKNOWN:
                self.sector[_FREE_COUNT_AT : _FREE_COUNT_AT + 4] = _UNKNOWN
                yield from self.write(self._info_at)

    def _set_link(self, index: int, following: int) -> None:
        if self.root_cluster:
            struct.pack_into("<I", self.sector, 4 * index, following)
        else:
            struct.pack_into("<H", self.sector, 2 * index, following & 0xFFFF)

    def _write_fat(self, cluster: int) -> "Steps":
        first = self._fat_at + cluster // self.region_clusters
        for copy in range(self._fats):
            yield from self.write(first + copy * self._fat_sectors)

    def _is_boot_sector(self) -> bool:
        sector_bytes, cluster_sectors, reserved, fats = struct.unpack_from("<HBHB", self.sector, 11)
        return (
            self.sector[0] in (0xEB, 0xE9)
            and sector_bytes == 512
            and cluster_sectors in (1, 2, 4, 8, 16, 32, 64, 128)
            and reserved > 0
            and fats in (1, 2)
        )

    def _partition_starts(self) -> "list[int]":
        """Where the partitions begin, whatever their type: formatting need not update that."""
        _require(bytes(self.sector[510:]) == b"\x55\xaa")
        starts = []
        for at in range(_PARTITIONS_AT, 510, 16):
            status, _, kind, _, start = struct.unpack_from("<B3sB3sI", self.sector, at)
            _require(status in (0, 0x80))  # or this is no table, but another format's boot code
            if kind not in _UNUSED_OR_GPT:
                starts.append(start)
        return starts

    def _lay_out(self, start: int) -> None:
        """Read the layout from the boot sector. Only the count of clusters tells FAT's type."""
        _require(self._is_boot_sector())
        sector = self.sector
        self.cluster_sectors, reserved, self._fats, root_entries, short_total, _, short_fat = (
            struct.unpack_from("<BHBHHBH", sector, 13)
        )
        long_total, long_fat, flags, version, root_cluster, info = struct.unpack_from(
            "<IIHHIH", sector, 32
        )
        self._fat_sectors = short_fat or long_fat
        self._fat_at = start + reserved
        root_at = self._fat_at + self._fats * self._fat_sectors
        self._data_at = root_at + (root_entries + 15) // 16
        self.fixed_root = range(root_at, self._data_at)
        end = start + (short_total or long_total)
        self._clusters = (end - self._data_at) // self.cluster_sectors
        if self._clusters >= _FEWEST_FAT32_CLUSTERS:
            _require(not (short_fat or root_entries or version or flags & _NOT_MIRRORED))
            _require(2 <= root_cluster < self._clusters + 2)
            self.root_cluster, self.region_clusters = root_cluster, 128
            self._info_at = start + info if 0 < info < reserved else 0
        else:
            _require(self._clusters >= _FEWEST_FAT16_CLUSTERS and short_fat and root_entries)
            self.root_cluster, self.region_clusters = 0, 256
        self._regions = self.regions_to_search = (self._clusters + 2) // self.region_clusters
        _require(self._regions <= self._fat_sectors)


def _require(condition: object) -> None:
    if not condition:
        raise CardError(WRONG_FORMAT)
