import re

import pytest

from tests.support.command import run_beatline


def test_it_shows_a_table_for_each_database(data):
    shown = run_beatline(
        "evaluate", "waves", "--method", "parabola", "--validation", "--data", data
    ).stdout
    assert re.findall(r"Waves: (\w+), validation records, parabola", shown) == ["LUDB", "QTDB"]
    assert len(re.findall(r"T peak +\d+ +9\d\.\d\d .* ± ", shown)) == 2


def test_a_missing_database_says_how_to_get_it(tmp_path):
    assert (
        "beatline data fetch mitdb" in run_beatline("evaluate", "--data", tmp_path, status=2).stderr
    )


@pytest.mark.parametrize(
    "arguments",
    [("types", "--model", "fsst"), ("rhythm", "--validation"), ("leads", "--method", "lstm")],
)
def test_an_option_that_a_part_would_ignore_is_refused(arguments):
    assert f"{arguments[1]} does not apply" in run_beatline("evaluate", *arguments, status=2).stderr


def test_an_unknown_part_is_named():
    assert "beats, waves, samples" in run_beatline("evaluate", "rhythms", status=2).stderr
