"""A new file that takes one sector after another, and is whole whenever the power goes.

In idle moments it writes blank sectors ahead and adds them to the file's size. So a sector of
samples is safe the moment it is written, and the card's tables change only every few minutes.
The blanks also keep deleted files' contents out of ours.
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
    """All lengths are in sectors.

    Attributes:
        written: How many have been appended.
        size: How many the card's tables list. It lags behind `written` at first, and on a card
            that is too slow for the blanks. Then `commit` makes up for it.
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
        """A short piece of work that makes room ahead, if there is any to do."""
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
        """Nothing ever points to what is not there yet: the chain's end first, the size last."""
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
