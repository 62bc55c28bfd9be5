import csv
import json

from cases import SAMPLES

STORED = SAMPLES / "v1" / "written"


def test_the_files_hold_what_the_sweep_printed(cli, tmp_path, read_page):
    printed = cli("sweep", "paper", "--samples=100", "--json", "--out", tmp_path).data
    assert json.loads((tmp_path / "sweep.json").read_bytes()) == printed
    assert printed.keys() >= json.loads((STORED / "sweep.json").read_bytes()).keys()
    with (tmp_path / "sweep.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(float(row["alpha"]), float(row["quantile"]), row["open"]) for row in rows] == [
        (point["alpha"], point["quantile"], "; ".join(point["open"])) for point in printed["levels"]
    ]
    changes = [float(row["alpha"]) for row in rows if row["plan_changes"] == "1"]
    assert changes == [point["alpha"] for point in printed["changes"]] != []
    page, first = read_page(tmp_path / "sweep.html"), printed["levels"][0]
    assert "these 100 scenarios" in page.text and "<img" in page.source
    assert f"50% {-first['quantile']:.2f} {', '.join(first['open'])} 51%" in page.text


def test_the_aim_reaches_the_sweep_and_its_page(cli, tmp_path, read_page):
    run = cli("sweep", "depots", "--levels", 0.9, "--aim=future", "--json", "--out", tmp_path)
    assert not run.data["optimal"] and "without proof" in read_page(tmp_path / "sweep.html").text
