"""The COD balances, against the shares in the respirometry paper and Table 3 of Kazadi Mbamba et al. (2020)."""

import numpy as np
import pytest

import pyplant as pp
from pyplant.data.fractions import physicochemical, respirometric

RAW = {"COD": 804.3, "S_T": 317, "S_S": 239, "S_I": 14, "X_H": 18, "f_b": 0.55}


def test_the_papers_raw_and_filtered_wastewater():
    COD = np.array([804.3, 668.2])
    found = respirometric(COD, [317, 310], [239, 222], 14, [18, 17], 0.55)
    published = {"S_S": [30, 34], "S_I": [2, 2], "X_H": [2.5, 2.5], "X_S": [31, 27], "X_I": [27, 24]}
    for name, shares in published.items():
        assert 100 * found[name] / COD == pytest.approx(shares, abs=1)
    assert found["S_H"] == pytest.approx([64, 74])
    assert sum(found.values()) == pytest.approx(COD)


def test_the_mills_wastewater():
    found = physicochemical(3510, 2030, 2030 * 1680 / 2550, 199, 204, 0.3 * 3510, 0.5)
    assert list(found.values()) == pytest.approx([199, 930, 345, 429, 204, 346, 1050], rel=0.01)


@pytest.mark.parametrize(
    ("change", "name"),
    [({"S_S": 310}, "S_H"), ({"X_H": 300}, "X_S"), ({"f_b": 1.1}, "X_I"), ({"S_T": 900}, "X_T"), ({"S_I": -1}, "S_I")],
)
def test_a_negative_fraction_is_named(change, name):
    with pytest.raises(pp.InputError, match=f"^{name}.* would be negative"):
        respirometric(**RAW | change)
