"""Results as a caller meets them."""

import inspect
import io
import pickle

import pytest

import groupdesign as gd
from tests.support import told

ASSUMED = {"model": "additive", "effect": "direct", "correlation": 0.2, "dropout": 0.1, "control": "A"}
SQUARE = ["ABDC", "BCAD", "CDBA", "DACB"] * 2
GAPS = "subject,p1,p2\nx,A,B\ny,B,A\nz,A,\n"
RESULTS = {
    "rules": lambda: gd.verify(SQUARE, subject_variance=1, max_times=1, order=["A", "B"], **ASSUMED),
    "periods": lambda: gd.verify(gd.generate(3)),
    "sizes": lambda: gd.verify(gd.generate(3, 4)),
    "powered": lambda: gd.verify(gd.generate(2, 2, model="none", power=0.8, sd=1, difference=1)),
    "list": lambda: gd.verify(gd.randomise(SQUARE, 1, block_size=4, strata=["n", "s"]), plan={}),
    "gaps": lambda: gd.verify(told(gd.read_design, io.StringIO(GAPS))[0]),
    "power": lambda: told(gd.power, SQUARE, sd=1, difference=1, target=0.8, **ASSUMED)[0],
    "optimum": lambda: gd.optimum(3, 3, sequence="122", max_times=2),
    "comparison": lambda: gd.compare([SQUARE, "t4-k4-n8"]),
}


def check(result, value):
    if isinstance(value, dict):
        for key, item in value.items():
            check(getattr(result, key), item)
            with pytest.raises(AttributeError):
                setattr(result, key, None)
    elif isinstance(value, list):
        assert isinstance(result, tuple)
        for part, item in zip(result, value, strict=True):
            check(part, item)
    else:
        assert result == value


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_every_json_key_is_a_read_only_attribute(make):
    result = make()
    check(result, result.to_dict())
    assert isinstance(result, gd.Report | gd.Power | gd.Optimum | gd.Comparison)


def test_a_list_is_a_design_with_a_seed():
    schedule = pickle.loads(pickle.dumps(gd.randomise(SQUARE)))
    assert isinstance(schedule, gd.Design)
    assert gd.randomise(SQUARE, schedule.seed) == schedule


@pytest.mark.parametrize("name", [name for name in gd.__all__ if name.islower()])
def test_a_docstring_lists_every_parameter_and_what_is_returned(name):
    function = getattr(gd, name)
    lines = inspect.getdoc(function).splitlines()
    wanted = {"Parameters", "Returns"}
    wanted |= set(inspect.signature(function).parameters)
    assert wanted - {word for line in lines for word in line.split(", ")} == set()
