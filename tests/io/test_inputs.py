"""Small inputs that are easy to misread. Their right values come from enumeration outside heurfac."""

import shutil
from pathlib import Path

import pytest

import heurfac as hf

INPUTS = Path(__file__).with_name("inputs")
CLEAN = ["Kassel"], -23457.43

ANSWERS = [
    ("clean", 0.75, *CLEAN, None),
    ("matrix-without-row-ids", None, ["d1"], 22, "rows have no ids"),
    ("demand-column-dropped", None, ["Elm"], 154, None),
    ("road-matrix-unused", None, ["Shore"], 200, None),
    ("probabilities-in-own-table", 0.9, ["Ash"], -283, None),
    ("probability-column-dropped", 0.9, ["Ash"], -283, None),
    ("history-file-unused", 0.9, ["Elm", "Ash"], -158, None),
    ("gzipped-demand", 0.75, *CLEAN, None),
    ("price-column-dropped", 0.9, ["Elm"], -66, "price = 7 is not used"),
    ("site-columns-dropped", None, ["Oak"], 191, "'existing', 'failure_probability', 'max_throughput'"),
    ("capacity-file-unused", None, ["Elm"], 109, "capacity.csv: The column 'capacity'"),
    ("total-row-is-a-scenario", 0.5, ["Elm"], -76, "'Total'"),
    ("postcode-beside-weeks", 0.75, *CLEAN, "'zip'"),
    ("lat-lon-swapped", 0.75, [], 0, "lat and lon swapped"),
    ("ids-differ-in-case", None, ["Hamburg", "Kassel"], 21000, "'Kiel' and 'kiel'"),
    ("workbooks/clean.xlsx", None, ["A"], -50, None),
    ("workbooks/painted-to-the-edge.xlsx", 0.75, *CLEAN, None),
    ("pivot-table", 0.75, *CLEAN, "'Grand Total'"),
    ("header-in-capitals", 0.75, *CLEAN, None),
    ("wide-demand-with-index-column", 0.9, ["Elm"], -137, None),
    ("depot-without-demand", 0.9, ["u", "v"], -100, "Hub"),
    ("costs-in-second-file", None, ["K2"], 59, None),
    ("no-id-column", None, ["2"], 59, None),
    ("note-row-under-header", None, ["K2"], 59, "note"),
    ("geojson", None, ["K1"], 116.20, None),
    ("wkt-points", None, ["K1"], 116.20, None),
    ("old-xls/old.xls", None, ["K1"], 7, None),
]


@pytest.mark.parametrize(
    ("name", "alpha", "sites", "value", "warning"), ANSWERS, ids=[one[0] for one in ANSWERS]
)
def test_the_answer_and_its_warning(cli, name, alpha, sites, value, warning):
    run = cli("solve", INPUTS / name, "--json", *(["--alpha", alpha] if alpha else []))
    assert (run.data["open"], run.data["quantile"]) == (sites, pytest.approx(value, abs=0.005))
    warnings = [text for text in run.data["warnings"] if not text.startswith("Too few")]
    assert any(warning in text for text in warnings) if warning else not warnings
    assert all(run.err.count(text) == 1 for text in run.data["warnings"])


@pytest.mark.parametrize("command", ["solve", "check"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("dot-thousands", "decimal mark or a thousands separator"),
        ("workbooks/uncalculated.xlsx", "recalculate"),
        ("out-of-reach", "max_distance is 10, which is too short: 25 would do"),
        ("max-open-too-low", "max_open is 1, and 2 sites are needed"),
        ("plain-node-list/nodes.txt", "not an OR-Library or UflLib file"),
        ("shift-jis", 'set encoding, perhaps to "cp932"'),
    ],
)
@pytest.mark.slow
def test_a_refusal_names_the_cause(cli, command, name, cause):
    run = cli(command, INPUTS / name)
    assert (run.status, run.out) == (2, "") and cause in run.err


@pytest.mark.parametrize(
    ("name", "settings", "sites", "value"),
    [
        ("order-log", ["[demand]", 'repeated = "sum"', 'missing = "zero"'], ["Oak"], -45),
        ("history-with-NA", ["[demand]", 'missing = "drop"'], ["Elm"], -137),
        ("cannot-switch-off-a-table", ["links = false"], ["K2"], 59),
    ],
)
def test_the_settings_that_a_refusal_names_lead_to_the_answer(cli, tmp_path, name, settings, sites, value):
    message = cli("solve", shutil.copytree(INPUTS / name, tmp_path / name)).err
    assert all(setting in message for setting in settings)
    with (tmp_path / name / "problem.toml").open("a") as file:
        file.write("\n".join(settings))
    data = cli("solve", tmp_path / name, "--alpha", 0.9, "--json").data
    assert (data["open"], data["quantile"]) == (sites, pytest.approx(value))


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
def test_cells_have_the_values_that_their_authors_meant():
    assert hf.read(INPUTS / "dollars").first_cost[0] == 9500
    assert hf.read(INPUTS / "euro-in-brackets").margin[0, 1] == -12.5
    assert hf.read(INPUTS / "dash-for-zero").demand[1].tolist() == [300, 0, 250]
    assert hf.read(INPUTS / "year-and-week").scenario_ids == ("2023-W01", "2023-W02", "2024-W01")
    assert hf.read(INPUTS / "workbooks" / "merged.xlsx").second_cost.tolist() == [150] * 3
