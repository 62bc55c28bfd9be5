"""Parameter studies: the GA's own parameters, the criteria and the second-stage premium.

Each is a study, whose folder has the figures.
"""

import statistics

from common import Options, run_parts, study, write_table

import heurfac as hf

GA_VALUES = {
    "population": [3, 6, 12, 24, 48],
    "offspring": [6, 12, 24],
    "mutation": [0, 1, 4],
    "penalty": [0.5, 2, 10],
}
GA_QUESTIONS = [  # The time limits are short, since with more time nearly all settings tie.
    {"problem": "regional-300-2000-500-{seed}", "criterion": "V", "time_limit": 3},
    {"problem": "regional-400-3000-500-{seed}", "criterion": "W", "time_limit": 3},
    {"problem": "regional-600-5000-500-{seed}", "alpha": 0.9, "time_limit": 4},
]


def ga_parameters(options: Options) -> None:
    """One parameter at a time. Each seed is another problem, none of them used elsewhere."""
    defaults = hf.GeneticParams()
    values = {name: choices[:2] for name, choices in GA_VALUES.items()} if options.quick else GA_VALUES
    questions = [{"problem": "regional-25-30-20-{seed}", "generations": 1}] if options.quick else GA_QUESTIONS

    def case(name: str, value: float) -> str:
        return "default" if value == getattr(defaults, name) else f"{name} {value}"

    cases = {case(name, value): {name: value} for name, choices in values.items() for value in choices}
    seeds, gaps = range(11, 12 if options.quick else 16), {}
    for k, question in enumerate(questions):
        found = study(options, f"ga-{k}", question | {"method": "ga", "seeds": seeds, "cases": cases})
        label = f"{question['problem'].removesuffix('-{seed}')} {question.get('criterion', 0.9)}"
        gaps[label] = {row["case"]: row["gap_percent"] for row in found.summary}
    rows = []
    for name, choices in values.items():
        for value in choices:
            own = {label: by_case[case(name, value)] for label, by_case in gaps.items()}
            rows.append({"parameter": name, "value": value} | own | {"mean": statistics.mean(own.values())})
    write_table(options, "ga_parameters", rows)


def criteria(options: Options) -> None:
    """W against V against fixed levels, on the depots example with a third of its weeks held out."""
    grid = {"criterion": ["W", "V"], "alpha": [0.9] if options.quick else [0.6, 0.7, 0.8, 0.9, 0.95]}
    seeds = range(2 if options.quick else 20)
    summary = study(
        options, "criteria", {"problem": "depots", "validate": 52, "seeds": seeds, "grid": grid}
    ).summary
    summary = sorted(summary, key=lambda row: row["level"])
    columns = "criterion", "level", "quantile", "quantile_interval", "sites_open", "coverage"
    write_table(options, "criteria", [{column: row[column] for column in columns} for row in summary])


def premium(options: Options) -> None:
    """What waiting costs. The family's own late costs are 1.2 to 1.8 times the first costs."""
    factors = [1, 2] if options.quick else [0.7, 0.85, 1, 1.25, 1.5, 2, 4]
    problem, seeds = (
        ("regional-8-20-30-1", [0]) if options.quick else ("regional-60-300-300-{seed}", range(1, 9))
    )
    description = {"problem": problem, "alpha": 0.9, "stagnation": 8, "seeds": seeds}
    summary = study(options, "premium", description | {"grid": {"second_cost_factor": factors}}).summary
    columns = "second_cost_factor", "sites_open", "quantile"
    write_table(options, "premium", [{column: row[column] for column in columns} for row in summary])


if __name__ == "__main__":
    run_parts("parameters", __doc__, [ga_parameters, criteria, premium])
