"""300 cuts between and within writes. `python -m tools.benchmarks.card cuts` makes more."""

import pytest

from tests.support.cards import need_fat_tools
from tools.card.power_cuts import SCENARIOS, cut_power


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_cut_loses_5_s_at_most_and_harms_nothing(tmp_path, scenario):
    need_fat_tools()
    cuts = list(cut_power(SCENARIOS[scenario], 60, tmp_path))
    assert 20 <= sum(cut.is_within_write for cut in cuts) < 60
    assert [cut for cut in cuts if cut.harm or cut.lost_s > 5] == []
    # FAT has no way to add a cluster in one write. Only then may fsck find something to repair.
    assert [cut for cut in cuts if cut.complaints and not cut.is_amid_tables] == []
