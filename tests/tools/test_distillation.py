import numpy as np
import pytest

from beatline.analysis.lstm.features import level_and_slope
from beatline.analysis.lstm.network import load_model, open_model
from beatline.progress import no_progress
from beatline.synthetic import synthesize
from beatline.training.labels import UNKNOWN

pytestmark = pytest.mark.slow
pytest.importorskip("torch", reason="needs the `train` extra: make train-setup")

from beatline.training.checkpoint import Checkpoint  # noqa: E402
from beatline.training.export import quantised  # noqa: E402
from tools.distillation.student import Student  # noqa: E402

SIGNAL = synthesize(60).signal


def unlabelled(rng):
    starts = rng.integers(len(SIGNAL) - 640, size=(6, 1))
    return level_and_slope(SIGNAL[starts + np.arange(640)]), np.full((6, 640), UNKNOWN, np.uint8)


def test_a_student_learns_the_waves_from_its_teacher_alone(tmp_path):
    teacher = load_model()
    student = Student(teacher, 0, Checkpoint(tmp_path / "checkpoint", {}))
    student.fit(range(60), unlabelled, no_progress)
    distilled = open_model("student", quantised(student.model_file({}), unlabelled))

    unseen = synthesize(12, seed=1).signal[:2400].reshape(2, -1)
    taught, learnt = (np.array(each.run(unseen))[:, :4].argmax(1) for each in (teacher, distilled))
    assert np.mean(taught == learnt) > 0.85
