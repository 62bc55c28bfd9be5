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
        rows = re.findall(r"<tr>(.*?)</tr>", found[1] if found else "", re.DOTALL)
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
