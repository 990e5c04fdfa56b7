import numpy as np
import pytest

from beatline.analysis.lstm.classes import NETWORK_HZ, NONE, PAST_PEAK, QRS, STEP, P, T
from beatline.analysis.lstm.network import load_model
from beatline.evaluation.databases import database_records, validation_records
from beatline.evaluation.diagnoses import AtrialRhythm, atria_of
from beatline.training.augment.beats import runs
from beatline.training.labels import IS_NONE, IS_P, IS_QRS, UNKNOWN
from beatline.training.teacher.agreement import agreed_labels
from beatline.training.teacher.collections import (
    dry_electrode_examples,
    twelve_lead_examples,
    unmarked_collections,
)

BEATS = 8
LENGTH = BEATS * NETWORK_HZ
IN_P = STEP * (3 * NETWORK_HZ + 60)


def opinion(has_p=True, qrs_on=90, qrs_off=114):
    """The outputs of a network that is certain of one beat each second."""
    beat = np.zeros((PAST_PEAK + 1, NETWORK_HZ), np.float32)
    beat[P, 48:72], beat[QRS, qrs_on:qrs_off], beat[T, 140:190] = has_p, 1, 1
    beat[NONE] = 1 - beat.sum(axis=0)
    beat[PAST_PEAK, 60:90] = beat[PAST_PEAK, 168:] = 1
    return np.tile(beat, BEATS)


def classes(opinions, atria=AtrialRhythm.OTHER):
    return [labels & UNKNOWN for labels in agreed_labels(opinions, atria, STEP * LENGTH)]


def qrs_ms(labels):
    return 2 * np.median(np.diff(runs(labels, IS_QRS)))


def test_each_lead_keeps_its_own_bounds_unless_they_are_far_from_the_others():
    usual, earlier, stray = classes([*[opinion()] * 10, opinion(qrs_on=85), opinion(qrs_off=102)])[
        9:
    ]
    assert qrs_ms(usual) == 96
    assert qrs_ms(earlier) == pytest.approx(116, abs=3)
    assert qrs_ms(stray) == pytest.approx(82, abs=3)  # not 48


def test_a_p_wave_that_one_lead_misses_is_not_taught_as_absent():
    blind, seeing, *_ = classes([opinion(has_p=False), *[opinion()] * 11])
    assert (blind[IN_P], seeing[IN_P]) == (IS_NONE | IS_P, IS_P)


def test_a_p_wave_that_few_leads_see_is_taught_only_in_sinus_rhythm():
    opinions = [*[opinion()] * 5, *[opinion(has_p=False)] * 7]
    assert classes(opinions)[0][IN_P] == IS_NONE | IS_P
    assert classes(opinions, AtrialRhythm.SINUS)[0][IN_P] == IS_P


@pytest.mark.parametrize("atria", [AtrialRhythm.FLUTTER, AtrialRhythm.FIBRILLATION])
def test_the_diagnosis_overrules_p_waves_that_every_lead_sees(atria):
    for labels in classes([opinion()] * 12, atria):
        assert not np.any(labels & IS_P)
        assert np.all(labels)
        assert len(runs(labels, IS_QRS)) == BEATS


def test_leads_that_disagree_on_the_beats_teach_nothing():
    assert classes([np.roll(opinion(), 37 * lead, axis=1) for lead in range(6)]) == []


def test_only_training_records_are_labelled(data):
    def used(hold_out):
        collections = unmarked_collections(data, hold_out=hold_out)
        return {record for each in collections for record in each.records}

    everything, without_validation = used(hold_out=False), used(hold_out=True)
    for database in ("chapman", "ptbxl", "cinc2017"):
        assert everything & set(database_records(data, database, "train"))
        assert not everything & set(database_records(data, database, "test"))
        assert not without_validation & set(validation_records(data, database))


def test_without_their_databases_no_records_are_labelled(tmp_path):
    assert unmarked_collections(tmp_path, hold_out=False) == []


@pytest.mark.parametrize(
    ("record", "atria", "label", "count"),
    [
        ("chapman/JS00001", AtrialRhythm.FIBRILLATION, twelve_lead_examples, 12),
        ("ptbxl/00002_hr", AtrialRhythm.SINUS, twelve_lead_examples, 12),
        ("cinc2017/A00002", AtrialRhythm.SINUS, dry_electrode_examples, 1),
    ],
)
def test_real_records_are_labelled_by_their_diagnoses(data, record, atria, label, count):
    assert atria_of(data / record) == atria
    examples = label(load_model(), data / record)
    assert len(examples) == count
    assert (len(runs(examples[0].labels, IS_P)) > 5) == (atria == AtrialRhythm.SINUS)
