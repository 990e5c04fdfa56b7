from contextlib import nullcontext
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from beatline import InputError, analyze
from beatline.analysis.lstm.features import FEATURES
from beatline.analysis.lstm.network import SHIPPED_MODELS, load_model
from beatline.progress import no_progress
from beatline.synthetic import synthesize
from beatline.training import run
from beatline.training.own_records import own_examples
from beatline.training.run import TrainingSettings, train_model
from beatline.training.teacher.collections import UnmarkedCollection
from tests.support.command import run_beatline

pytestmark = pytest.mark.slow
torch = pytest.importorskip("torch", reason="needs the `train` extra: make train-setup")

from beatline.training import loop, networks  # noqa: E402
from beatline.training.export import WithProbabilities, to_onnx  # noqa: E402
from beatline.training.labels import IS_NONE, IS_T, UNKNOWN  # noqa: E402
from beatline.training.optimiser import orthogonalised  # noqa: E402
from beatline.training.recipes import RECIPES  # noqa: E402


def train(output, settings, progress=no_progress):
    train_model(
        output, settings, lambda title: nullcontext(no_progress if "Reading" in title else progress)
    )


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_onnx_gives_what_pytorch_gives(name, tmp_path):
    recipe = RECIPES[name]
    window = synthesize(12).signal[None, :2400]
    features = torch.from_numpy(FEATURES[recipe.features](window))
    torch.manual_seed(0)
    network = recipe.network()
    network(features)  # moves the batch norms' statistics off their defaults
    (tmp_path / "model.onnx").write_bytes(to_onnx(network, recipe.features, {}))
    expected = WithProbabilities(network).eval()(features).detach().numpy()
    np.testing.assert_allclose(load_model(tmp_path / "model.onnx").run(window), expected, atol=1e-5)


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_the_shipped_models_come_from_the_recipes_as_they_stand(name):
    metadata, recipe = load_model(name).metadata, RECIPES[name]
    assert (metadata["recipe"], metadata["seed"]) == (name, "0")
    assert (metadata["features"], metadata["steps"]) == (recipe.features, str(recipe.steps))


def test_the_loss_asks_only_for_one_of_the_allowed_classes():
    def loss(label):
        return loop.loss(
            torch.zeros(1, 4, 1), torch.tensor([[label]], dtype=torch.uint8), 1.0
        ).item()

    assert [loss(IS_T), loss(IS_T | IS_NONE), loss(UNKNOWN)] == pytest.approx(np.log([4, 2, 1]))


@pytest.mark.parametrize("shape", [(16, 80), (256, 64)])
def test_an_orthogonalised_update_keeps_its_directions_and_evens_their_sizes(shape):
    torch.manual_seed(0)
    update = torch.randn(shape) * torch.logspace(-1, 0, shape[1])
    left, _, right = torch.linalg.svd(update, full_matrices=False)
    sizes = left.T @ orthogonalised(update) @ right.T
    np.testing.assert_allclose(sizes, np.eye(min(shape)), atol=0.35)


def test_a_stopped_run_resumes_to_the_same_model(marked_file, tmp_path, monkeypatch):
    def stop_halfway(share_done):
        if share_done > 0.5:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_CHECKPOINT_STEPS", 2)
    settings = TrainingSettings(files=[marked_file], fs=250, steps=4)
    unbroken, resumed = tmp_path / "unbroken.onnx", tmp_path / "resumed.onnx"
    train(unbroken, settings)
    with pytest.raises(KeyboardInterrupt):
        train(resumed, settings, stop_halfway)
    with pytest.raises(InputError, match="other settings"):
        train(resumed, replace(settings, seed=1))
    shares = []
    train(resumed, settings, shares.append)
    assert shares == [0.75, 1.0]
    assert resumed.read_bytes() == unbroken.read_bytes()
    assert not list(tmp_path.glob("*.checkpoint"))


@pytest.mark.parametrize("stop_after", [2, 3, 7])
def test_a_run_of_several_rounds_resumes_with_the_same_teachers(
    marked_file, tmp_path, monkeypatch, stop_after
):
    teachers, steps = [], count(1)

    def label(teacher, record):
        teachers.append(teacher.run(synthesize(4).signal[None])[0].tobytes())
        return own_examples(record, "regions.csv", None, 250)

    def stop(_):
        if next(steps) == stop_after:
            raise KeyboardInterrupt

    unmarked = [UnmarkedCollection("more", label, [marked_file], 1)]
    monkeypatch.setattr(run, "_unmarked_collections", lambda _: unmarked)
    monkeypatch.setattr(loop, "_CHECKPOINT_STEPS", 1)
    monkeypatch.setitem(RECIPES, "default", replace(RECIPES["default"], relabel_at=(0.2, 0.5)))
    settings = TrainingSettings(files=[marked_file], fs=250, steps=10)
    train(tmp_path / "unbroken.onnx", settings)
    assert len(set(teachers)) == 2
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path / "resumed.onnx", settings, stop)
    train(tmp_path / "resumed.onnx", settings)
    assert len(set(teachers)) == 2
    assert (tmp_path / "resumed.onnx").read_bytes() == (tmp_path / "unbroken.onnx").read_bytes()


def test_a_model_trained_on_own_regions_finds_waves(marked_file, tmp_path):
    model = tmp_path / "own.onnx"
    run_beatline("train", marked_file, "--fs", 250, "--steps", 120, "-o", model)
    unseen = synthesize(20, seed=1)
    beats = analyze(unseen.signal, unseen.fs, "lstm", model=model).beats
    assert beats["t_off_s"].to_numpy() == pytest.approx(unseen.off_s["T"], abs=0.04)


def test_an_example_recipe_trains_on_own_regions(marked_file, tmp_path):
    train(
        tmp_path / "own.onnx", TrainingSettings(recipe="fsst", files=[marked_file], fs=250, steps=1)
    )
    assert load_model(tmp_path / "own.onnx").metadata["trained_on"] == "own files (1)"


def test_an_existing_model_is_never_overwritten(marked_file):
    with pytest.raises(InputError, match="exists"):
        train(marked_file, TrainingSettings())


def test_an_unknown_recipe_is_named(tmp_path):
    with pytest.raises(InputError, match="default, raw, filtered, fsst"):
        train(tmp_path / "model.onnx", TrainingSettings(recipe="best"))


def test_the_rate_is_doubled_as_by_a_transposed_convolution():
    up, image = networks.Up(6, 4), torch.linspace(-1, 1, 60).reshape(2, 6, 1, 5).sin()
    torch.testing.assert_close(up._doubled(image), up.double_rate(image))
