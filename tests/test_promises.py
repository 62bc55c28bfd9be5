"""Public names stay, and stored files keep opening. Add to these lists; never take from them."""

import inspect
import json
import shutil

import pytest
from cases import SAMPLES

import heurfac as hf

SAMPLING = "aim samples seed time_limit jobs"
PUBLIC = {
    "solve": f"problem criterion method {SAMPLING} generations stagnation target initial params formulation "
    "bound gap islands scheduler progress evaluations solver",
    "Evaluator": "problem criterion samples seed jobs",
    "evaluate": f"problem open criterion {SAMPLING} bound",
    "sweep": f"problem levels {SAMPLING}",
    "validate": "result fresh jobs",
    "run_study": "study out problems methods jobs scheduler progress",
    "export_milp": "problem path criterion samples seed formulation unit aim",
    "read": "source",
    "generate": "name",
    "from_tables": "sites customers links ranks demand probabilities",
    "write": "result folder",
    "read_result": "source",
    **dict.fromkeys(["plot_map", "plot_losses", "plot_quantiles", "plot_progress"], "result ax"),
    "Problem": "first_cost second_cost preferences incomes margin demand costs weights sites customers "
    "capacity unserved_cost min_open "
    "status max_open budget best_case_loss site_points customer_points geographic scenario_ids",
    "GeneticParams": "population offspring crossover mutation penalty local_search repair_alpha "
    "remove_clones diversity toolbox",
    **dict.fromkeys(["FixedLevel", "Mean", "CVaR"], "alpha"),
    "General": "function",
    "Uniform": "low high",
    "RegionalShocks": "mean regions shock noise correlation",
    "Sampler": "function upper",
    **dict.fromkeys(["W", "V", "Result", "InputError", "InputWarning"], ""),
}
V1 = SAMPLES / "v1"


def test_the_public_names_and_arguments():
    assert sorted(hf.__all__) == sorted(PUBLIC)
    for name, arguments in PUBLIC.items():
        assert (
            not arguments or set(arguments.split()) <= inspect.signature(getattr(hf, name)).parameters.keys()
        )


@pytest.mark.parametrize("name", ["result-ga.json", "result-milp.json", "result-capacities.json"])
def test_a_stored_result_opens_whole(name):
    stored, result = json.loads((V1 / name).read_text("utf-8")), hf.read_result(V1 / name)
    loaded = result.to_dict(details=True) | {
        "sites": list(result.sites),
        "scenario_ids": list(result.scenario_ids),
        "sum_of_first_costs": result.sum_of_first_costs,
        "weights": None if result.weights is None else result.weights.tolist(),
        "history": [row._asdict() for row in result.history],
    }
    assert {key: loaded[key] for key in stored} == stored


def test_stored_problems_give_their_stored_answers():
    result = hf.read_result(V1 / "result-milp.json")
    assert hf.evaluate(hf.read(V1 / "problem.toml"), result.open).losses == pytest.approx(result.losses)
    stored, generated = hf.read(V1 / "regional-4-5-6-1.npz"), hf.generate("regional-4-5-6-1")
    assert hf.solve(stored).losses == pytest.approx(hf.solve(generated).losses)


def test_stored_tables_with_capacities_give_their_stored_answer():
    result = hf.read_result(V1 / "result-capacities.json")
    again = hf.evaluate(hf.read(V1 / "clinics"), result.open, hf.FixedLevel(0.8), samples=40)
    assert again.losses == pytest.approx(result.losses) and again.load == pytest.approx(result.load)


def test_a_stored_study_resumes_without_repeating_a_run(tmp_path):
    shutil.copytree(V1 / "study", tmp_path / "out")
    done = []
    rows = hf.run_study(
        V1 / "study.toml", tmp_path / "out", jobs=1, progress=lambda count, *_: done.append(count)
    ).rows
    assert (len(rows), done) == (4, [4])  # The sample was stopped one run short.
    assert (
        (tmp_path / "out" / "runs.jsonl").read_bytes().startswith((V1 / "study" / "runs.jsonl").read_bytes())
    )
