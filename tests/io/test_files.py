"""Arrays and the two text formats."""

import numpy as np
import pytest

import heurfac as hf

ARRAYS = {
    "first_cost": [1.0, 2.0],
    "second_cost": [3.0, np.inf],
    "preferences": [[0, 1], [1, -1]],
    "income": [[[5.0, 9], [1, 4]]],
}
OR_LIBRARY = " 2 3\ncapacity 10.\ncapacity 12.\n7\n1 9\n7\n8 2\n7\n3 4\n"
SIMPLE = "FILE: two words.txt\n2 3 0\n1 10 1 8 3\n2 12 9 2 4\n"


def test_arrays_are_read(tmp_path):
    np.savez_compressed(tmp_path / "p.npz", **ARRAYS, best_case_loss=-20)
    result = hf.solve(hf.read(tmp_path / "p.npz"))
    assert (result.open, result.quantile, result.best_case_source) == (["0", "1"], -6, "given")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"income": None}, "either the array 'income'"),
        ({"preferences": None}, "'preferences' is missing"),
        ({"weight": [1]}, "Did you mean 'weights'"),
        ({"weights": np.array([{}], object)}, "pickled"),
        ({"income": [[[5.0, np.nan], [1, 4]]]}, r"\[0, 0, 1\] is nan"),
        ({"best_case_loss": [1, 2]}, "one number"),
        ({"format_version": 99}, "later version"),
    ],
)
def test_bad_arrays_name_the_file_and_the_cause(tmp_path, change, cause):
    np.savez(
        tmp_path / "p.npz", **{name: array for name, array in (ARRAYS | change).items() if array is not None}
    )
    with pytest.raises(hf.InputError, match=rf"p\.npz: .*{cause}"):
        hf.read(tmp_path / "p.npz")


def test_an_npz_cut_anywhere_is_called_truncated(tmp_path):
    np.savez(tmp_path / "p.npz", **ARRAYS)
    data = (tmp_path / "p.npz").read_bytes()
    for size in range(0, len(data), 61):
        (tmp_path / "p.npz").write_bytes(data[:size])
        with pytest.raises(hf.InputError, match="truncated"):
            hf.read(tmp_path / "p.npz")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("text", [OR_LIBRARY, SIMPLE, SIMPLE.replace("\n", "\r\n")])
def test_both_text_formats_give_the_same_problem(tmp_path, text, encoding):
    (tmp_path / "p.txt").write_bytes(text.encode(encoding))
    result = hf.solve(hf.read(tmp_path / "p.txt"))
    assert (result.open, result.total_cost) == (["0"], 22)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OR_LIBRARY[:-3], "truncated"),
        (OR_LIBRARY + "5", "first line is wrong"),
        (OR_LIBRARY.replace("8 2", "8 nan"), "Line 7 has 'nan'"),
        (SIMPLE.replace("12", "1,2"), "Line 4 has '1,2'"),
        (SIMPLE.replace("2 12", "7 12"), "numbered 7"),
        ("", "not an OR-Library"),
    ],
)
def test_bad_text_names_the_cause(tmp_path, text, cause):
    (tmp_path / "p.txt").write_text(text)
    with pytest.raises(hf.InputError, match=cause):
        hf.read(tmp_path / "p.txt")
