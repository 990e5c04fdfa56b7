"""MAT and NumPy files."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import beatline
from beatline.synthetic import synthesize
from tests.formats.made_files import add_mat_header

ECG = synthesize(4, 250).signal
OTHER = np.sin(np.arange(1000) / 20)
TIME_S = np.arange(1000) / 250


def save_hdf5_mat(path, variables):
    """As MATLAB does: behind a header of 512 bytes, transposed, with text as numbers."""

    def store(group, variables):
        for name, value in variables.items():
            if isinstance(value, dict):
                store(group.create_group(name), value)
                continue
            is_text = np.asarray(value).dtype.kind == "U"
            if is_text:
                texts = np.atleast_1d(value)
                value = [[ord(c) for c in text.ljust(max(map(len, texts)))] for text in texts]
            group[name] = np.atleast_2d(value).T
            group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        store(file, variables)
    add_mat_header(path)


WRITERS = {
    "5.mat": savemat,
    "7.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "73.mat": save_hdf5_mat,
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
}
CONTENTS = {
    "signal and rate": {"ecgSignal": ECG[:, None], "Fs": 250},
    "any name": {"x": ECG, "sampling_rate": 250.0, "r_peaks": np.arange(20) * 50},
    "among others": {"resp": OTHER, "abc": -OTHER, "ECG": ECG, "fs": 250},
    "times": {"t": TIME_S, "y": ECG},
    "times in a matrix": {"data": np.c_[1000 * TIME_S, ECG]},
    "Biopac": {
        "data": np.c_[OTHER, ECG],
        "labels": ["RSP", "ECG"],
        "isi": 4,
        "isi_units": "ms",
    },
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("content", CONTENTS)
def test_the_signal_and_its_rate_are_found(tmp_path, name, content):
    WRITERS[name](tmp_path / name, CONTENTS[content])
    ecg = beatline.read(tmp_path / name)
    assert (ecg.fs, ecg.units) == (250, "counts")
    np.testing.assert_array_equal(ecg.signal, ECG)


@pytest.mark.parametrize("name", ["5.mat", "73.mat"])
def test_a_struct_with_its_unit(tmp_path, name):
    WRITERS[name](tmp_path / name, {"rec": {"signal": ECG * 1000, "Fs": 250, "units": "uV"}})
    ecg = beatline.read(tmp_path / name)
    assert (ecg.fs, ecg.units) == (250, "mV")
    np.testing.assert_allclose(ecg.signal, ECG)


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_is_called_so(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, CONTENTS["signal and rate"])
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(beatline.InputError, match="truncated"):
        beatline.read(path)


@pytest.mark.parametrize("name", ["5.mat", "7.mat"])
def test_a_damaged_tag_is_refused_before_it_can_crash_scipy(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, {"x": ECG, "Fs": 250})
    content = bytearray(path.read_bytes())
    content[176] ^= 0x70
    path.write_bytes(content)
    with pytest.raises(beatline.InputError, match="damaged"):
        beatline.read(path)


@pytest.mark.parametrize("matrix", [np.c_[OTHER, ECG], np.array([OTHER, ECG], ">f8")])
def test_a_matrix_needs_its_rate_and_shows_its_lead(tmp_path, matrix):
    np.save(tmp_path / "a.npy", matrix)
    with pytest.raises(beatline.InputError, match="--lead: 0, 1"):
        beatline.read(tmp_path / "a.npy")
    np.testing.assert_array_equal(beatline.read(tmp_path / "a.npy", fs=250).signal, ECG)
    with pytest.raises(beatline.InputError, match="--fs"):
        beatline.read(tmp_path / "a.npy", lead=1)
    np.testing.assert_array_equal(beatline.read(tmp_path / "a.npy", 1, 250).signal, ECG)


def test_a_record_array(tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([TIME_S, ECG], names="time_s,ecg_mv"))
    ecg = beatline.read(tmp_path / "a.npy")
    assert (ecg.fs, ecg.units, ecg.signal.tolist()) == (250, "mV", ECG.tolist())


@pytest.mark.parametrize(
    ("array", "named"),
    [
        (np.array([{"ecg": 1}], object), "pickled"),
        (np.zeros((50, 40, 3)), "shape"),
        (np.empty(0), "no signal"),
        (ECG.astype(complex), "no signal"),
        (np.full(99, np.nan), "no samples"),
    ],
)
def test_arrays_that_are_no_signal(tmp_path, array, named):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(beatline.InputError, match=named):
        beatline.read(tmp_path / "a.npy", fs=250)


def test_absurd_sizes_are_refused_unread(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
        np.lib.format.write_array_header_1_0(file, header)
    save_hdf5_mat(tmp_path / "a.mat", {"Fs": 250})
    with h5py.File(tmp_path / "a.mat", "a") as file:
        file.create_dataset("ecg", (1, 10**13), float, chunks=(1, 1000))
    for name in ("a.npy", "a.mat"):
        with pytest.raises(beatline.InputError, match="limit is 1,000,000,000"):
            beatline.read(tmp_path / name, fs=250)
