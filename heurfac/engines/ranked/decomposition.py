"""Branch and bound on the plan for a weighted mean of the losses, by *dual decomposition*.

If each scenario could choose its own plan, it would open just the sites that suit it, and the bound would be
weak. So a site is made dearer in the scenarios that want it, and cheaper in the others, until they agree. On
average it still costs what it does, so the mean of the scenarios' least losses remains a bound (Carøe and
Schultz, 1999). The costs move as in progressive hedging (Rockafellar and Wets, 1991).
"""

from dataclasses import dataclass

import numpy as np

from heurfac.engines.ranked.kernels.proof import FREE, OPEN, SHUT
from heurfac.engines.ranked.scenario_cuts import ScenarioCuts
from heurfac.model.checks import Array
from heurfac.model.goal import SUM_ROUNDING
from heurfac.model.limits import Limits
from heurfac.runtime.clock import Clock

UNDECIDED, IN, OUT = range(3)
COST_STEP = 0.4  # In sites' usual costs, for a scenario that wholly disagrees with the others.
BISECTIONS = 12
ROOT_ROUNDS, NODE_ROUNDS = 20, 3  # Before a node may branch.
ROOT_PACE, NODE_PACE = 0.01, 0.1  # Nor does it while each round closes this share of its gap.


@dataclass(eq=False)
class Node:
    state: Array  # site -> UNDECIDED, IN the plan, or OUT of it
    cost: Array  # scenarios x sites: what an undecided site is taken to cost
    bound: float = -np.inf
    pace: float = 0.0  # how fast the bound has been rising
    rounds: int = 0


class DualDecomposition:
    def __init__(self, cuts: ScenarioCuts, weight: Array, limits: Limits, site_cost: float) -> None:
        self.cuts, self.weight, self.step = cuts, weight, COST_STEP * site_cost
        self.first_cost, self.late_cost = limits.first_cost, cuts.lagrangian.table.late_cost[:-1]
        self.rules, self.multipliers = limits.rules, np.zeros(len(limits.rules))
        self._first_state = np.select([limits.required, limits.barred], [IN, OUT], UNDECIDED)
        cheaper = np.minimum(self.first_cost, self.late_cost)
        self._root = Node(self._first_state, np.tile(cheaper, (len(weight), 1)))
        self._stack, self.nodes = [self._root], 0

    @property
    def bound(self) -> float:
        return self._root.bound

    @property
    def is_exhausted(self) -> bool:
        return not self._stack

    def restart(self) -> None:
        self._stack = [self._root]
        self.cuts.restart_round()

    def next_plan(self, target: float, clock: Clock) -> Array | None:
        while self._stack and not clock.expired:
            node = self._stack[-1]
            if node.bound >= target or not self._can_keep_rules(node.state):
                self._stack.pop()
                self.cuts.restart_round()
            elif (node.state != UNDECIDED).all():
                return self._stack.pop().state == IN
            elif self._tighten(node, clock):
                self._move_on(node, target)
        return None

    def _can_keep_rules(self, state: Array) -> bool:
        return all(
            row[state == IN].sum() + row[state == UNDECIDED].clip(0).sum() >= need for row, need in self.rules
        )

    def _tighten(self, node: Node, clock: Clock) -> bool:
        is_in, is_out = node.state == IN, node.state == OUT
        is_shut = is_out & np.isinf(self.late_cost)
        self.cuts.cost[:] = np.where(is_in | is_shut, 0.0, np.where(is_out, self.late_cost, node.cost))
        return self.cuts.tighten(np.append(np.select([is_in, is_shut], [OPEN, SHUT], FREE), OPEN), clock)

    def _move_on(self, node: Node, target: float) -> None:
        """After a round: fix the sites that the bound decides, and branch or stay for another round."""
        bound, rise = self._bound(node.state)
        gained = max(bound - node.bound, 0.0) if node.rounds else 0.0
        node.bound, node.rounds = max(node.bound, bound), node.rounds + 1
        if node.bound >= target:
            return
        node.pace = 0.7 * node.pace + 0.3 * gained
        share = self._move_costs(node)
        rounds, pace = (ROOT_ROUNDS, ROOT_PACE) if node is self._root else (NODE_ROUNDS, NODE_PACE)
        is_stuck = node.rounds >= rounds and node.pace < pace * (target - node.bound)
        is_fixed = (node.state == UNDECIDED) & (np.abs(rise) >= target - bound)
        state = np.where(is_fixed, np.where(rise > 0, OUT, IN), node.state)
        if (state != UNDECIDED).all():
            self._stack[-1] = Node(state, node.cost, node.bound)
        elif is_stuck:
            self._stack[-1:] = self._children(node, state, share)
        elif node is not self._root:  # The root must stay whole, for it serves every target.
            node.state = state

    def _children(self, node: Node, state: Array, share: Array) -> list[Node]:
        """On the site that is most in doubt, weighted by its cost. The likelier side comes last."""
        doubt = (share * (1 - share) + 1e-3 * share + 1e-9) * (self.first_cost + 1e-3 * self.step)
        site, children = int(np.argmax(np.where(state == UNDECIDED, doubt, -1))), []
        for side in (OUT, IN) if share[site] > 0.5 else (IN, OUT):
            children.append(Node(state.copy(), node.cost, node.bound))
            children[-1].state[site] = side
        self.nodes += 2
        return children

    def _charged_cost(self) -> Array:
        """The first costs, with each limit's multiplier added."""
        charges = (-price * row for price, (row, _) in zip(self.multipliers, self.rules, strict=True))
        return sum(charges, self.first_cost)

    def _bound(self, state: Array) -> tuple[float, Array]:
        """The least that the cuts allow; and for each site how much more it is if the site is in the plan."""
        cuts, weight = self.cuts, self.weight
        early = self._charged_cost() + weight @ cuts.slope
        late = weight @ np.minimum(self.late_cost + cuts.slope, 0)
        sites = np.select([state == IN, state == OUT], [early, late], np.minimum(early, late))
        refunds = self.multipliers * [need for _, need in self.rules]
        rounding = SUM_ROUNDING * (np.abs(sites).sum() + np.abs(refunds).sum())
        return float(weight @ cuts.constant + sites.sum() + refunds.sum() - rounding), early - late

    def _move_costs(self, node: Node) -> Array:
        """Make each site dearer where it is opened more than its *share*, and return the shares.

        A site's share says how far it is in the plan. It is the one that keeps the site's mean cost true.
        """
        wanted, first_cost = node.cost + self.step * self.cuts.opened, self._charged_cost()
        low, width = np.zeros(len(first_cost)), 1.0
        for _ in range(BISECTIONS):
            width /= 2
            mean = self.weight @ np.minimum(wanted - self.step * (low + width), self.late_cost)
            low += width * (mean >= first_cost)
        is_undecided = node.state == UNDECIDED
        node.cost = np.where(is_undecided, np.minimum(wanted - self.step * low, self.late_cost), node.cost)
        share = np.where(is_undecided, low, node.state == IN)
        self._move_multipliers(share)
        return share

    def _move_multipliers(self, share: Array) -> None:
        """A limit's multiplier rises while the shares break it. The more sites respond, the less it need."""
        responding = (share > 0.01) & (share < 0.99)
        for r, (row, need) in enumerate(self.rules):
            stiffness = (row[responding] ** 2).sum() + np.mean(row**2)
            change = self.step * (need - row @ share) / stiffness
            self.multipliers[r] = max(self.multipliers[r] + change, 0.0)
