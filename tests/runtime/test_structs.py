import gc
from typing import NamedTuple

import numpy as np

from heurfac.runtime.jit import inner, kernel
from heurfac.runtime.structs import struct


@struct
class Inside(NamedTuple):
    factor: float
    rows: np.ndarray


@struct
class Outside(NamedTuple):
    negate: bool
    inside: Inside
    total: np.ndarray


@inner
def add_row(one, other, k):
    for value in one.inside.rows[k]:
        one.total[0] += value * one.inside.factor
        other.total[0] += 1  # The same memory, which must not be taken for another.


def add_all(outside):
    for k in range(len(outside.inside.rows)):
        add_row(outside, outside, k)
    return -outside.total[0] if outside.negate else outside.total[0]


def test_a_kernel_reads_fields_of_every_type_and_layout():
    compiled, rows = kernel(add_all), np.arange(12).reshape(3, 4)
    for negate, some in (False, rows), (True, rows.astype(np.float32)), (True, rows[::2, 1::2]):
        outside, expected = Outside(negate, Inside(2.0, some), np.zeros(1)), 2 * some.sum() + some.size
        assert compiled(outside) == (-expected if negate else expected)
        assert outside.total[0] == expected
    assert gc.isenabled()  # Compiling pauses it.
