"""How a study reads its problems, and which changes to them it notices."""

import pytest

import heurfac as hf
from heurfac.study.grid import Run
from heurfac.study.inputs import load, source_of

AS_RELEASED = "c32484ae41fe650dcf24052977e33605b058a1efad5c09a55ae715797a3e1086"  # In stored journals.
OR_LIBRARY = "2 2\n6 10\n20 50\n5\n5 10\n5\n5 15\n"
TABLES = {
    "sites.csv": "site,first_cost,capacity\nElm,10,6\nOak,50,20\n",
    "links.csv": "cost,u,v\nElm,1,1\nOak,2,3\n",
    "customers.csv": "customer,demand\nu,5\nv,5\n",
}


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
@pytest.mark.parametrize("name", ["cap.txt", "tables"])
def test_capacities_count_in_just_the_runs_that_set_overflow(tmp_path, name):
    (tmp_path / "cap.txt").write_text(OR_LIBRARY)
    (tmp_path / "tables").mkdir()
    for file, text in TABLES.items():
        (tmp_path / "tables" / file).write_text(text)
    settings = [{}, {"overflow": "lost"}, {"overflow": "rerouted"}]
    runs, problems = load([Run({"problem": name} | one, 0) for one in settings], tmp_path, {})
    free, lost, rerouted = (problems[source_of(run)].what_if(**run.changes) for run in runs)
    assert free.capacity is None and lost.capacity.tolist() == rerouted.capacity.tolist() == [6, 20]
    assert (lost.overflow, rerouted.overflow) == ("lost", "rerouted")


def test_only_rerouting_changes_a_given_problems_fingerprint(tmp_path):
    problem = hf.Problem(first_cost=[10, 50], costs=[[1, 1], [2, 3]], demand=[[5, 5]], capacity=[6, 20])

    def fingerprint(overflow):
        runs, _ = load([Run({"problem": "mine"}, 0)], tmp_path, {"mine": problem.replace(overflow=overflow)})
        return runs[0].fingerprint

    assert fingerprint(None) == fingerprint("lost") == AS_RELEASED != fingerprint("rerouted")


@pytest.mark.filterwarnings("ignore::heurfac.InputWarning")
def test_a_study_solves_each_run_with_its_own_reading(tmp_path):
    (tmp_path / "cap.txt").write_text(OR_LIBRARY)
    cases = {"free": {}, "lost": {"overflow": "lost", "unserved_cost": 9}}
    study = {"problem": str(tmp_path / "cap.txt"), "alpha": 1, "cases": cases}
    rows = hf.run_study(study, tmp_path / "out", jobs=1).rows
    assert [row["objective"] for row in rows] == pytest.approx([10 + 10, 10 + 6 + 4 * 9])
