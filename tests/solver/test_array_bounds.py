"""The tests run on kernels that check every index, as conftest.py asks."""

import numpy as np
import pytest

from tdvrp.solver.routes.batch import _varied, pad


@pytest.mark.parametrize("index", [5, -1])
def test_an_index_out_of_range_is_caught(index):
    with pytest.raises(IndexError):
        _varied(pad([(1, index)]), np.zeros(2, np.int64), 1, 1, np.zeros(1, np.bool_))
