"""Parquet as tools write it, and CSV on both sides of the size at which pyarrow takes over."""

import datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
import shapely
from pyarrow import parquet

import heurfac as hf
from heurfac.io.tables.formats import delimited

pytestmark = pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
NUMBERED = "site,customer,cost\n7,u,1\n7,v,3\n8,u,4\n8,v,2\n"


def with_sites(folder, ids, **more):
    path = folder(sites_csv=None, links_csv=NUMBERED)
    parquet.write_table(pa.table({"site": ids, "first_cost": [4, 5], **more}), path / "sites.parquet")
    return path


@pytest.mark.parametrize(
    "ids",
    [
        lambda: pa.array([Decimal(7), Decimal(8)], pa.decimal128(9, 2)),
        lambda: pa.array([Decimal(7), Decimal(8)], pa.decimal64(9, 0)),
        lambda: pa.array([b"7", b"8"], pa.binary(1)),
        lambda: pa.array(["7", "8"], pa.string_view()),
        lambda: pa.array(["7", "8"]).dictionary_encode(),
    ],
)
def test_ids_of_any_type(folder, ids):
    assert hf.read(with_sites(folder, ids())).sites == ("7", "8")


@pytest.mark.parametrize("kind", [pa.binary(), pa.string()])
def test_bytes_that_are_no_text_are_refused_only_where_used(folder, kind):
    bad = pa.array([b"\xff", b"8"]).view(kind)
    with pytest.raises(hf.InputError, match="Column 'site' has bytes that are not UTF-8"):
        hf.read(with_sites(folder, bad))
    far = pa.array([2**55, 0], pa.timestamp("ms"))
    times = pa.array([1, 2], pa.time64("ns"))
    assert hf.read(with_sites(folder, [7, 8], blob=bad, until=far, opens=times)).sites == ("7", "8")


def test_a_pandas_index_that_is_only_in_the_metadata(folder):
    path = folder(sites_csv=None, links_csv=NUMBERED)
    pd.DataFrame({"first_cost": [4, 5]}, pd.RangeIndex(7, 9, name="site")).to_parquet(path / "sites.parquet")
    assert hf.read(path).sites == ("7", "8")


def test_a_folder_whose_partitions_are_a_column(folder):
    path = folder(demand_csv=None)
    table = pa.table({"week": ["w1", "w1", "w2", "w2"], "customer": ["u", "v"] * 2, "qty": [1, 2, 3, 4]})
    parquet.write_to_dataset(table, path / "demand", partition_cols=["week"])
    (path / "demand" / "_SUCCESS").touch()
    assert hf.read(path).demand.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(("zone", "day"), [("+10:00", "05"), ("-03:30", "04"), ("Asia/Tokyo", "05")])
def test_an_order_falls_on_the_day_of_its_own_zone(folder, zone, day):
    path = folder(demand_csv=None, problem_toml='price = 9\nperiod = "day"')
    when = pa.array([datetime.datetime(2024, 3, 4, 20)], pa.timestamp("ns", zone))
    parquet.write_table(pa.table({"date": when, "customer": ["u"], "qty": [1]}), path / "demand.parquet")
    assert hf.read(path).scenario_ids == (f"2024-03-{day}",)


def test_polygons_stand_at_their_centroids_even_across_the_date_line(folder):
    halves = shapely.MultiPolygon([shapely.box(178, 0, 180, 2), shapely.box(-180, 0, -179, 2)])
    path = with_sites(folder, [7, 8], geometry=[shapely.box(0, 0, 2, 4).wkb, halves.wkb])
    assert hf.read(path).site_points.tolist() == [[1, 2], [179.5, 1]]


@pytest.mark.parametrize("size", [0, 10**9])
@pytest.mark.parametrize("blank", ["\xa0,,", ",\u3000,", "\xa0"])
def test_a_row_of_odd_spaces_is_empty_at_any_size(folder, monkeypatch, size, blank):
    monkeypatch.setattr(delimited, "LARGE_TEXT", size)
    demand = f"week,u,v\nw1,1,2\n{blank}\nw2,3,4\n"
    assert hf.read(folder(demand_csv=demand)).demand.tolist() == [[1, 2], [3, 4]]
