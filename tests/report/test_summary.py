"""The sentences that the terminal, the notebook and the page share."""

from dataclasses import replace

import pytest

import heurfac as hf
from heurfac.model.records import MilpReport

pytestmark = pytest.mark.filterwarnings("ignore:Too few scenarios")


@pytest.fixture
def result(towns):
    return hf.solve(towns, hf.FixedLevel(0.8))


def test_the_terminal_says_a_fact_in_the_words_of_the_page(result, report):
    unproven = replace(
        result, optimal=False, exact_recourse=False, lower_bound=-105.0, stopped_by="interrupt"
    )
    lines, page = str(unproven).splitlines(), report(unproven).text
    assert [line for line in lines if line not in page] == [
        "Average profit 93.00; average profit in the worst 20% 81.00.",
        "May open later: Kiel (40%).",
        "The loss quantile is -84.00, at alpha 0.8. That level was fixed in advance.",
    ]
    assert (
        "Certified gap 25.00%: it is proven for these scenarios that no plan's promised profit is above "
        "105.00. The run was interrupted."
    ) in lines


@pytest.mark.parametrize(
    ("tight", "words"), [(True, "holds"), (False, "does not hold"), (None, "is unknown")]
)
def test_condition_24_is_only_judged_where_it_is_known(result, tight, words):
    text = str(replace(result, milp=MilpReport("paper", -84.0, tight)))
    assert f"MILP objective -84.00; condition (24) {words}" in text


def test_a_fallback_says_so_beside_its_bound(result):
    text = str(replace(result, optimal=False, lower_bound=-105.0, milp=MilpReport("paper", None, None)))
    assert "only a fallback. Certified gap 25.00%" in text and "condition (24)" not in text
