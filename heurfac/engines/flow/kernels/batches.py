"""Open late sites many at a time. Finding the flow anew is quicker than repairing it after each of them."""

from heurfac.engines.flow.kernels.network import Flows, Network
from heurfac.engines.flow.kernels.sites import load_late, most_gain, paying, read_off
from heurfac.engines.flow.kernels.sizes import open_sibling
from heurfac.model.checks import Array
from heurfac.runtime.jit import inner, wide

MOST_BATCHES, SMALLEST_BATCH = 12, 2
WORTHY = 0.3  # A site joins a batch if it could gain this share of what the best could,
OVERLAP = 0.15  # and no more than this share of its customers would go to another of the batch.


@inner
def open_in_batches(
    network: Network, flows: Flows, row: int, plan: Array, late: Array, prices: Array
) -> None:
    """`late` and `prices` are scratch."""
    gains, fair_prices = flows.balancing[0], flows.balancing[1]
    for _ in range(MOST_BATCHES):
        read_off(flows, row, plan, late, prices)
        for i in range(len(plan)):
            gains[i] = 0.0
            if not flows.is_open[row, i] and open_sibling(network, flows.is_open[row], i) < 0:
                gain, fair_prices[i] = most_gain(network, flows, row, i)
                gains[i] = gain - network.late_cost[i]
        flows.is_taken[:], count, least = False, 0, 0.1 * network.site_cost
        for _ in range(len(plan)):
            best = 0
            for i in range(len(plan)):
                best = i if gains[i] > gains[best] else best
            if gains[best] <= least:
                break
            least, gains[best] = max(least, WORTHY * gains[best]), 0.0
            if _takes_its_own(network, flows, row, best, fair_prices[best]):
                late[best], prices[best], count = True, fair_prices[best], count + 1
        if count < SMALLEST_BATCH:
            return
        load_late(network, flows, row, flows.scenario[row], plan, late, prices)


@inner
def _takes_its_own(network: Network, flows: Flows, row: int, i: int, price: float) -> bool:
    """Whether few of those who would come to site i at this price are taken. If so, it takes them."""
    coming, taken = 0, 0
    for is_taking in range(2):
        for c in range(wide(network.client_start[i]), wide(network.client_start[i + 1])):
            j = network.client[c]
            a = wide(flows.customer_arc[row, j])
            if a >= 0 and paying(flows, row, a) - network.client_cost[c] > price:
                coming, taken = coming + 1, taken + flows.is_taken[j]
                flows.is_taken[j] |= is_taking > 0
        flows.work[0] += 3 * wide(network.client_start[i + 1] - network.client_start[i])
        if not is_taking and taken > OVERLAP * coming:
            return False
    return True
