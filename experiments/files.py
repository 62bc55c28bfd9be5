"""The benchmark's parts on reading large tables and on writing the report."""

import shutil
import time
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from importlib.util import find_spec
from pathlib import Path

from common import Options, Row, timed, write_table

STRIDE = 7_654_321  # It shares no factor with a power of ten, so its multiples visit every row, out of order.

READ = "import sys, heurfac; print(heurfac.read(sys.argv[1]).scenarios)"
READ_WITHOUT_EXTRA = f"import sys; sys.modules['pyarrow'] = None; {READ}"
TO_PARQUET = """
import sys, pyarrow.csv, pyarrow.parquet
pyarrow.parquet.write_table(pyarrow.csv.read_csv(sys.argv[1]), sys.argv[2])
"""
WRITE = """
import json, sys, time, heurfac as hf
result = hf.solve(hf.read(sys.argv[1]), hf.FixedLevel(0.9), generations=0)
began = time.perf_counter()
hf.write(result, sys.argv[2])
print(json.dumps({"writing, s": time.perf_counter() - began}))
"""


def tables(options: Options) -> None:
    """Ten million rows, or cells, in each shape."""
    few, many = (10, 100) if options.quick else (1000, 10_000)
    folder, rows = options.out / "tables", []
    cases = {
        "links, shuffled": ("links", few, many, _long_links(few, many)),
        "links, as a matrix": ("links", few, many, _wide_links(few, many)),
        "demand": ("demand", 1, few, _demand(many, few)),
        "a log with times of day": ("demand", 1, few, _log(few * many, few)),
    }
    for name, (table, sites, customers, lines) in cases.items():
        shutil.rmtree(folder, ignore_errors=True)
        _write_small_tables(folder, sites, customers, is_log="log" in name)
        path = _write(folder / f"{table}.csv", lines)
        plain = timed("-c", READ_WITHOUT_EXTRA, folder)
        rows.append(_reading(name, path) | {"without the extra, s": plain.seconds, "its GB": plain.gigabytes})
    timed("-c", TO_PARQUET, path, path.with_suffix(".parquet"))
    path.unlink()
    rows.append(_reading("the same log, as Parquet", path.with_suffix(".parquet")))
    shutil.rmtree(folder)
    write_table(options, "tables", rows)


def _reading(name: str, path: Path) -> Row:
    run = timed("-c", READ, path.parent)
    return {"table": name, "MB": path.stat().st_size / 1e6, "seconds": run.seconds, "GB": run.gigabytes}


def _write(path: Path, lines: Iterable[str]) -> Path:
    """A line at a time: the peak memory that is reported for a child is never below its parent's."""
    with path.open("w") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path


def _write_small_tables(folder: Path, sites: int, customers: int, is_log: bool) -> None:
    folder.mkdir()
    _write(folder / "sites.csv", ["site,first_cost", *(f"s{i},100" for i in range(sites))])
    _write(folder / "customers.csv", ["customer,demand", *(f"c{j},1" for j in range(customers))])
    _write(folder / "links.csv", _long_links(1, customers))
    _write(folder / "problem.toml", ["[demand]", 'period = "week"'] if is_log else [])


def _amount(place: int) -> str:
    return f"{1 + place * STRIDE % 99_991 / 1000:.3f}"


def _long_links(sites: int, customers: int) -> Iterator[str]:
    yield "site,customer,margin"
    for k in range(sites * customers):
        i, j = divmod(k * STRIDE % (sites * customers), customers)
        yield f"s{i},c{j},{_amount(k)}"


def _wide_links(sites: int, customers: int) -> Iterator[str]:
    yield ",".join(["margin", *(f"c{j}" for j in range(customers))])
    for i in range(sites):
        yield ",".join([f"s{i}", *(_amount(i * customers + j) for j in range(customers))])


def _demand(scenarios: int, customers: int) -> Iterator[str]:
    yield "scenario,customer,demand"
    for k in range(scenarios * customers):
        yield f"{k // customers},c{k % customers},{_amount(k)}"


def _log(orders: int, customers: int) -> Iterator[str]:
    """A hundred whole weeks."""
    monday, spacing = datetime(2024, 1, 1), timedelta(weeks=100) / orders
    yield "date,customer,qty"
    for k in range(orders):
        yield f"{(monday + k * spacing).isoformat(' ', 'seconds')},c{k * STRIDE % customers},{1 + k % 97}"


def reports(options: Options) -> None:
    """Writing all of a result's files, and then using its page."""
    rows = []
    for name in ["depots"] if options.quick else ["depots", "warehouses", "regional-1000-10000-500-1"]:
        page = options.out / "reports" / name / "report.html"
        writing = timed("-c", WRITE, name, page.parent).result
        rows.append({"problem": name, "page, kB": page.stat().st_size / 1000} | writing | _browsing(page))
    write_table(options, "reports", rows)


def _browsing(path: Path) -> Row:
    """In headless Chromium, with the network off."""
    program = shutil.which("chromium")
    if not (program and find_spec("playwright")):
        print("Skipped the browser's times: they need chromium on the PATH, and the package playwright.")
        return {}
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program, args=["--disable-gpu"]).new_page(offline=True)
        began = time.perf_counter()
        page.goto(path.resolve().as_uri())
        page.locator(".site").first.wait_for()
        opened = time.perf_counter()
        page.locator("label", has_text="Typical").click()
        page.evaluate("new Promise(requestAnimationFrame)")
        return {"opening, s": opened - began, "switching scenario, s": time.perf_counter() - opened}
