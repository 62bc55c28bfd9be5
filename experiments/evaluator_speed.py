"""How many plans a second the public evaluator prices, two flips from a good plan, on one core."""

import time

import numpy as np
from common import Options, gap_percent, run_parts, write_table

import heurfac as hf


def speed(options: Options) -> None:
    name, count = ("regional-25-30-100-1", 5) if options.quick else ("regional-100-500-500-1", 400)
    problem, level, rng = hf.generate(name), hf.FixedLevel(0.9), np.random.default_rng(0)
    good = np.array(hf.solve(problem, level, generations=0, jobs=1).u, bool)
    plans = np.tile(good, (count, 1))
    for plan in plans:
        plan[rng.choice(len(plan), 2, replace=False)] ^= True
    rows = []
    for call in "objectives", "losses":
        for batch in 1, count:
            price = getattr(hf.Evaluator(problem, level, jobs=1), call)
            price([good])
            began, worked = time.perf_counter(), time.process_time()
            for first in range(0, count, batch):
                price(plans[first : first + batch])
            rows.append(
                {"call": call, "batch": batch, "plans a second": count / (time.perf_counter() - began)}
                | {"plans a CPU second": count / (time.process_time() - worked)}
            )
    write_table(options, "speed", rows)
    few = plans[:20]
    thorough = [hf.evaluate(problem, np.flatnonzero(plan), level, jobs=1).objective for plan in few]
    excess = list(map(gap_percent, hf.Evaluator(problem, level, jobs=1).objectives(few), thorough))
    write_table(options, "excess", [{"mean above evaluate, %": np.mean(excess), "worst": max(excess)}])


if __name__ == "__main__":
    run_parts("evaluator_speed", __doc__, [speed])
