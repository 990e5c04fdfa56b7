"""`beatline evaluate` on databases that an interrupted download left incomplete."""

from contextlib import nullcontext

import pytest

from beatline import InputError
from beatline.evaluation import rhythm, waves
from beatline.evaluation.run import evaluate_part
from beatline.progress import no_progress


def add_header(data, record):
    (data / record).parent.mkdir(exist_ok=True)
    (data / f"{record}.hea").touch()


def test_without_a_record_in_flutter_that_table_is_left_out(tmp_path, monkeypatch):
    add_header(tmp_path, "chapman/JS00002")  # of the training split
    monkeypatch.setattr(waves, "reference_leads", lambda *_, **__: [])
    tables = evaluate_part(
        "waves",
        tmp_path,
        "parabola",
        None,
        validation=False,
        stage=lambda _: nullcontext(no_progress),
    )
    assert [table.title.partition(",")[0] for table in tables] == ["Waves: LUDB", "Waves: QTDB"]


def test_a_missing_test_split_says_how_to_get_it(tmp_path):
    add_header(tmp_path, "afdb/04048")
    with pytest.raises(InputError, match="data fetch afdb"):
        rhythm.intervals_table(tmp_path)


def test_a_label_without_strips_gets_no_figures():
    rows = rhythm.strips_table({"A": [], "N": [False, False], "O": [], "~": []}).rows
    assert rows[:2] == [["fibrillation", "0", "–", "–"], ["normal", "2", "0.0", ""]]
