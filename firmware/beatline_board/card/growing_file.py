"""A new file that grows a sector at a time, and stays valid whenever the power fails.

In idle moments it writes blank sectors ahead and adds them to the file's size. So a sector of
samples is safe as soon as it is written, and the FAT and the folder entry change only every few
minutes. The blanks also keep the contents of deleted files out of the recording.
"""

from micropython import const

from beatline_board.card.root_folder import RootFolder
from beatline_board.card.volume import END_OF_CHAIN, Volume

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from beatline_board.card.device import Steps

_STEP_SECTORS = const(256)


class GrowingFile:
    """The file that is being written. All lengths are in sectors.

    Attributes:
        written: How many have been appended.
        size: How many the FAT and the folder entry cover. It lags behind `written` at first, and
            on a card too slow to be blanked ahead. `commit` then brings it up to date.
    """

    def __init__(
        self, volume: Volume, folder: RootFolder, region: int, stamp: "Callable[[], int]"
    ) -> None:
        self.written = self.size = self._blanked = 0
        self._volume = volume
        self._folder = folder
        self._stamp = stamp
        self._first_cluster = region
        self._region_sectors = volume.region_clusters * volume.cluster_sectors
        self._regions = {0: region}  # first clusters, by place in the file, while they are needed
        self._room = self._region_sectors

    @property
    def has_room(self) -> bool:
        return self.written < self._room

    def append(self, sector: memoryview) -> "Steps":
        yield from self._volume.card.write(self._locate(self.written), sector)
        self.written += 1
        self._blanked = max(self._blanked, self.written)

    def next_idle_task(self) -> "Steps | None":
        """The next short step of preparing space ahead, or None if there is nothing to do."""
        can_search = self._volume.regions_to_search > 0
        unlisted = self._blanked - self.size
        if unlisted >= _STEP_SECTORS or (
            unlisted and self._blanked == self._room and not can_search
        ):
            return self.commit()
        if self._blanked < self._room and (
            unlisted or self.size - self.written < _STEP_SECTORS // 4
        ):
            return self._blank()
        if can_search and self._room - self._blanked < self._region_sectors:
            return self.search()
        return None

    def search(self) -> "Steps":
        if region := (yield from self._volume.search_region()):
            self._regions[self._room // self._region_sectors] = region
            self._room += self._region_sectors

    def commit(self) -> "Steps":
        """Write the FAT chain from its end backwards, then the size, so that no link dangles."""
        volume, per_region = self._volume, self._volume.region_clusters
        had, has = self._clusters_for(self.size), self._clusters_for(self._blanked)
        if has > had:
            following = END_OF_CHAIN
            for place in range((has - 1) // per_region, max(had - 1, 0) // per_region - 1, -1):
                count = min(has - place * per_region, per_region)
                yield from volume.write_chain(self._regions[place], count, following)
                following = self._regions[place]
        yield from self._folder.write_entry(self._first_cluster, 512 * self._blanked, self._stamp())
        self.size = self._blanked
        for place in range(min(self._regions), (self.written - 1) // self._region_sectors):
            del self._regions[place]

    def _blank(self) -> "Steps":
        yield from self._volume.blank(self._locate(self._blanked))
        self._blanked += 1

    def _clusters_for(self, sectors: int) -> int:
        return -(-sectors // self._volume.cluster_sectors)

    def _locate(self, sector: int) -> int:
        place, offset = divmod(sector, self._region_sectors)
        return self._volume.first_sector_of(self._regions[place]) + offset
