"""Every size at which a solver changes its way of working, with the reason. None changes what a result means.

How many late sites are tried in full depends on the engine: see `ProofSites`.
"""

# The choice of method.
ORACLE_SITES = 10  # With no more candidate sites, `auto` tries every plan if that fits in the time limit,
SMALL_ORACLE_SECONDS = 120.0  # and in the time that the genetic algorithm would get without one.
ORACLE_SECONDS = 3.0  # With more, only if it is this quick. Otherwise the genetic algorithm ends sooner.

# Late openings.
QUICK_PROOF_SECONDS = 0.2  # Where trying every set is so brief, the search is not worth loading.
HOPELESS_PROOF_SITES = 40  # Of more, where some pay, so many could that a proof is not worth compiling.

# The genetic algorithm.
LISTED_SITES = 10  # With no more candidates, the plans not yet tried are listed, so that the run can end.
WAITING_SITES = 15  # Where a good plan opens no more, it is cheap to see whether waiting is better still.
PARTITION_SITES = 20  # With fewer open, hardly any differences between plans lie apart, for crossover to mix.
# A poor first plan opens much late, so it is slow to price with this many sites open and scenarios in doubt.
# It is then improved first. Otherwise it stays poor, because the first population is then more varied.
SLOW_PLAN_SITES, SLOW_PLAN_SCENARIOS = 20, 200

# Local search.
MERGED_SCENARIOS = 30  # With no more, a window holds a good part of them, and merging would only blur.
CROWDED_WINDOW = 12  # With more scenarios near the quantile, one round of merging leaves too many out.
# A search that takes this many steps, and this many times the usual, is kept for the children of the fittest.
DEAR_SEARCH_WORK, DEAR_SEARCH_TIMES = 1e9, 20
CHEAP_SEARCH_WORK = 1_500_000  # Where checking on all scenarios took less, kicks find what merging hides.

# The engine without capacities.
SCANNED_SITES = 400  # With more, a pass over all sites costs more than a move does, so moves keep lists.
CUTTING_CUSTOMERS = 400  # With fewer, a table cut to one plan takes longer to build than it saves.
PLAN_SITES_PER_LATE = 2  # With more, opening the late sites one by one beats walking every ranking.
TIED_ENDS_KEPT = 0.8  # Dropping the ties that end the rankings pays for a second table if it keeps no more.
PATCH_MAP_SITES, PATCH_PLAN_SITES = 500, 60  # With more sites, and more of them open, patches pay.

# The engine in which the firm assigns.
BALANCED_CUSTOMERS = 150  # With more, rough prices save more paths than they cost to find.
PACKED_CUSTOMERS = 24  # With more, single sourcing can take any time to prove, so a proof is only tried.
