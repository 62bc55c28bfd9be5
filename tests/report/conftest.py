import html
import re

import pytest

import heurfac as hf


class Page:
    """A written page, as its reader sees it."""

    def __init__(self, path):
        self.source = path.read_text(encoding="utf-8")
        self.text = plain(re.sub(r"<(script|style)\b.*?</\1>", "", self.source, flags=re.DOTALL))

    def table(self, name):
        found = re.search(rf'<table id="{name}">.*?<tbody>(.*?)</tbody>', self.source, re.DOTALL)
        rows = re.findall(r"<tr[^>]*>(.*?)</tr>", found[1] if found else "", re.DOTALL)
        return [[plain(cell) for cell in re.findall(r"<td.*?</td>", row, re.DOTALL)] for row in rows]


def plain(markup):
    markup = re.sub(r"</?(bdi|strong|a)\b[^>]*>", "", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


@pytest.fixture
def read_page():
    return Page


@pytest.fixture
def report(tmp_path):
    return lambda result: Page(hf.write(result, tmp_path) / "report.html")


@pytest.fixture
def towns():
    """Small enough to work out by hand. Bonn's customer always wants 10; Kiel's wants 0, 2, ..., 18."""
    return hf.Problem(
        sites=["Bonn", "Kiel", "Ulm"],
        customers=["west", "north"],
        first_cost=[20, 30, 25],
        second_cost=[45, 35, None],
        margin=[[10, 1], [1, 4], [8, 0]],
        demand=[[10, 2 * k] for k in range(10)],
        site_points=[[7.1, 50.7], [10.1, 54.3], [10.0, 48.4]],
        customer_points=[[6.1, 50.8], [9.4, 54.8]],
        geographic=True,
    )


@pytest.fixture
def firm():
    """A and B are open today. B is small, and far from the south, where C would be near."""
    sites = {"site": ["A", "B", "C"], "name": ["Ash Road", "Birch Way", "Cove Lane"]}
    sites |= {
        "status": ["existing", "existing", ""],
        "first_cost": [1000, 2000, 1500],
        "variable_cost": [2, 2, 1],
    }
    sites |= {"capacity": [100, 20, 50], "setup_cost": [0, 0, 500_000], "closing_cost": [9, 20_000, 0]}
    links = {
        "site": list("AABBCC"),
        "customer": ["north", "south"] * 3,
        "distance": [10, 400, 400, 300, 400, 10],
    }
    customers = {"customer": ["north", "south"], "name": ["North End", "South End"]}
    demand = {"scenario": [1, 1, 2, 2], "customer": ["north", "south"] * 2, "demand": [100, 50, 100, 50]}
    settings = {"title": "Review", "currency": "£", "unit": "pallets", "period": "week", "horizon_years": 2}
    settings |= {"cost_per_distance": 1, "overflow": "rerouted", "unserved_cost": 500, "service_distance": 50}
    return hf.from_tables(sites, customers=customers, links=links, demand=demand, **settings)
