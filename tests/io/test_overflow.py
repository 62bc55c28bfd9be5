"""Capacities count once `overflow` says what they mean, as a setting, a flag or an argument."""

import pytest

import heurfac as hf
from heurfac.problem.service import BOTH_OVERFLOWS

TIGHT = "2 2\n10 5\n10 50\n8\n8 16\n4\n8 24\n"
SITES = "site,first_cost,{}\nElm,40,12\nOak,45,\n"


@pytest.mark.parametrize("overflow", ["lost", "rerouted"])
@pytest.mark.parametrize("header", ["capacity", "capacity_units"])
def test_the_setting_and_the_argument_make_a_capacity_count(folder, read, overflow, header):
    path = folder(sites_csv=SITES.format(header))
    problem, warnings = read(path)
    assert problem.capacity is None and BOTH_OVERFLOWS in warnings and "--overflow" in warnings
    by_argument = hf.read(path, overflow=overflow)
    by_setting, warnings = read(folder({}, problem_toml=f'price = 9\noverflow = "{overflow}"'))
    for problem in by_argument, by_setting:
        assert (problem.overflow, problem.capacity.tolist()) == (overflow, [12, float("inf")])
    assert not warnings


def test_the_flag_overrides_the_setting(cli, folder):
    path = folder(sites_csv=SITES.format("capacity"), problem_toml='price = 9\noverflow = "rerouted"')
    assert "you assign" in str(hf.read(path)._origin.notes)
    run = cli("check", path, "--overflow", "lost")
    assert "capacity: column 'capacity'" in run.out and "customers prefer" in run.out


def test_rerouting_needs_no_capacity_but_drops_none(folder):
    assert hf.read(folder(), overflow="rerouted").capacity is None
    with pytest.warns(hf.InputWarning, match="'Storage capacity' is taken for the capacity"):
        hf.read(folder(sites_csv=SITES.format("Storage capacity")), overflow="rerouted")


def test_a_sheet_of_settings_and_frames_take_it(folder):
    assert hf.read(folder(settings_csv="overflow,rerouted\n")).overflow == "rerouted"
    sites, links = {"site": ["A"], "first_cost": [1]}, {"site": ["A"], "customer": ["u"], "cost": [2]}
    assert hf.from_tables(sites, links=links, overflow="rerouted").overflow == "rerouted"


def test_an_or_library_file_gives_its_capacities_and_demands(folder, read):
    path = folder({"tiny.txt": TIGHT}) / "tiny.txt"
    problem, warnings = read(path)
    assert problem.costs.tolist() == [[8, 8], [16, 24]] and problem.capacity is None
    assert "--overflow" in warnings and BOTH_OVERFLOWS in warnings
    problem = hf.read(path, overflow="rerouted")
    assert (problem.costs.tolist(), problem.demand.tolist()) == ([[1, 2], [2, 6]], [[8, 4]])
    assert (problem.capacity.tolist(), problem.overflow) == ([10, 10], "rerouted")


@pytest.mark.parametrize("capacity", ["capacity", "0", "12"])
def test_capacities_that_stand_for_none_get_no_warning(folder, read, capacity):
    assert not read(folder({"tiny.txt": TIGHT.replace("10 ", f"{capacity} ")}) / "tiny.txt")[1]


def test_a_word_is_no_capacity(folder):
    with pytest.raises(hf.InputError, match="the word 'capacity' in place of its capacity"):
        hf.read(folder({"tiny.txt": TIGHT.replace("10 ", "capacity ")}) / "tiny.txt", overflow="lost")


def test_capacities_beside_a_matrix_get_the_offer_too(folder, read):
    assert BOTH_OVERFLOWS in read(folder(links_csv="cost,u,v,capacity\nElm,1,3,9\nOak,4,2,9\n"))[1]
