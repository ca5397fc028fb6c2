import pytest

from ecgdn.workbook import parameters as p

BASE = {"data": "auto", "output_dir": "out", "seed": 0}


@pytest.mark.parametrize(
    ("kind", "arrives", "meant"),
    [
        (p.record("mitdb"), 105, "105"),
        (p.record("mitdb"), "mitdb/105", "105"),
        (p.record("nstdb"), 118000000.0, "118e06"),
        (p.record("nsrdb"), 16265, "16265"),
        (p.whole(1), "8", 8),
        (p.whole(1), 8.0, 8),
        (p.number(), "1e-3", 0.001),
        (p.list_of(p.number()), "[0,5]", [0.0, 5.0]),
        (p.list_of(p.number()), -5, [-5.0]),
        (p.list_of(p.record("mitdb")), "['100', 101]", ["100", "101"]),
    ],
)
def test_papermills_typing_is_undone(kind, arrives, meant):
    value = p.check({**BASE, "x": arrives}, x=kind).x
    assert (value, type(value)) == (meant, type(meant))


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        (p.record("mitdb"), 110),
        (p.record("qtdb"), "../x"),
        (p.whole(1), 0),
        (p.whole(), True),
        (p.whole(), "many"),
        (p.number(), "nan"),
        (p.list_of(p.number()), "[]"),
        (p.list_of(p.number()), [1, 1]),
    ],
)
def test_an_invalid_value_is_refused_by_name(kind, value):
    with pytest.raises(ValueError, match="knob"):
        p.check({**BASE, "knob": value}, knob=kind)


def test_a_users_own_variables_are_not_taken_for_parameters():
    assert p.check({**BASE, "mine": 1, "_ih": ["", "mine = 1"]}).seed == 0


def test_output_dir_may_not_be_a_file():
    with pytest.raises(ValueError, match="output_dir must be a folder"):
        p.check({**BASE, "output_dir": __file__})
