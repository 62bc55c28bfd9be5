"""A node of the first stage's tree: some sites are in the plan, some out, and scenarios pick the rest."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace

import numpy as np

from heurfac.engines.proofs import REFUTED, UNFINISHED, Proof, Relaxation
from heurfac.model.checks import Array
from heurfac.model.goal import SUM_ROUNDING
from heurfac.recourse.evaluator import Evaluator
from heurfac.recourse.policy import SEARCHED, Policy
from heurfac.runtime.clock import Clock

UNDECIDED, IN, OUT = range(3)
CHARGES = np.geomspace(0.02, 100, 36)  # For using a limit, in sites' usual costs.
SLICE_WORK = 20_000_000  # Two proofs of the same thing take turns of this length.


@dataclass(frozen=True)
class Charge:
    """A price on the use of a limit, all of which is refunded. Any price gives a valid bound."""

    per_site: Array | float = 0.0
    refund: float = 0.0


@dataclass(frozen=True, eq=False)
class Subproblem:
    """What a node's proofs rest on, and the bounds that they raise."""

    cost: Array
    plan: Array
    refund: float
    bounds: Array

    def proof(self, relaxation: Relaxation, v: int, target: float) -> Proof:
        return relaxation.proof(v, self.cost, self.plan, target, self.refund)

    def advance(self, proof: Proof, clock: Clock) -> None:
        proof.advance(SLICE_WORK, clock)
        self.bounds[proof.scenario] = max(self.bounds[proof.scenario], proof.bound)


@dataclass(eq=False)
class Claim:
    """That a scenario is lost at the first node where it seemed so. Its proof serves the whole subtree."""

    subproblem: Subproblem  # Not the node: that cycle would keep a closed node's proofs in memory.
    proof: Proof | None = None
    verdict: int = UNFINISHED
    lock: threading.Lock = field(default_factory=threading.Lock)

    def pursue(self, relaxation: Relaxation, v: int, target: float, clock: Clock) -> float:
        """Give the proof a turn, unless another thread is at it. Return the bound so far."""
        if self.verdict == UNFINISHED and self.lock.acquire(blocking=False):
            try:
                if self.verdict == UNFINISHED:
                    proof = self.proof or self.subproblem.proof(relaxation, v, target)
                    self.subproblem.advance(proof, clock)
                    proof.pause()
                    self.verdict, self.proof = proof.verdict, proof if proof.verdict == UNFINISHED else None
            finally:
                self.lock.release()
        return float(self.subproblem.bounds[v])


class Node:
    """Scenario v's least loss here lies from bounds[v] to losses[v]."""

    def __init__(
        self, evaluator: Evaluator, state: Array, charge: Charge, start: Policy, bounds: Array
    ) -> None:
        sample, self.state, self.bounds = evaluator.sample, state, bounds.copy()
        self.plan, self.is_leaf = state == IN, bool((state != UNDECIDED).all())
        charge = Charge() if self.is_leaf else charge
        early = np.where(sample.limits.required, 0, sample.limits.first_cost + charge.per_site)
        either = np.minimum(early, sample.late_cost)
        self.cost = np.select([self.plan, state == OUT], [early, sample.late_cost], either)
        refund = charge.refund * (1 + SUM_ROUNDING)
        self._subproblem = Subproblem(self.cost, self.plan, refund, self.bounds)
        self.evaluator = evaluator.on(sample.with_late_cost(self.cost))
        self._shift = self.cost[self.plan].sum() - self.evaluator.paid(self.plan) - refund
        late = (start.plan | start.late) & ~self.plan & np.isfinite(self.cost)
        found = self.evaluator.priced(self.plan, evaluator.everything, late, start.state.copy())
        self.policy = Policy(**vars(found), plan=self.plan, effort=np.full(len(late), SEARCHED))
        if not np.isfinite(self.cost[~self.plan]).any():  # No site is left to choose.
            least = self.evaluator.sample.engine.least_bare(self.plan)
            paid = self.evaluator.paid(self.plan) + self._shift
            self.bounds[:] = self.losses if least is None else np.maximum(self.bounds, paid + least)
        self.claims: dict[int, Claim] = {}

    @property
    def losses(self) -> Array:
        return self.policy.losses + self._shift

    @property
    def opened(self) -> Array:
        return self.policy.late | self.plan

    def search(self, scenarios: Array, kicks: int) -> None:
        self.evaluator.search(self.policy, scenarios, kicks)

    def claim(self, lost: Array) -> None:
        for v in np.flatnonzero(lost).tolist():
            if v not in self.claims or self.claims[v].verdict == REFUTED:
                self.claims[v] = Claim(self._subproblem)

    def establish(
        self, relaxation: Relaxation, v: int, target: float, clock: Clock, work: float = np.inf
    ) -> bool:
        """Try to raise scenario v's bound to the target. A better solution that turns up is kept instead.

        An ancestor's claim gets as much work as this node's own proof, so the easier of the two decides.
        """
        claim, own = self.claims.get(v), None
        while self.bounds[v] < target and work > 0 and not clock.expired:
            if claim and claim.subproblem is not self._subproblem:
                self.bounds[v] = max(self.bounds[v], claim.pursue(relaxation, v, target, clock))
                if self.bounds[v] >= target:
                    break
            elif claim and claim.verdict == UNFINISHED:
                own = claim.proof = claim.proof or self._subproblem.proof(relaxation, v, target)
            own = own or self._subproblem.proof(relaxation, v, target)
            self._subproblem.advance(own, clock)
            work -= SLICE_WORK
            if own.verdict == REFUTED:
                self._take(own, target)
                break
        if claim and own and claim.proof is own and own.verdict != UNFINISHED:
            claim.verdict, claim.proof = own.verdict, None
        if own:
            own.pause()
        return bool(self.bounds[v] >= target)

    def _take(self, proof: Proof, target: float) -> None:
        one = np.array([proof.scenario])
        state = self.policy.state[one] if proof.state is None else proof.state[None]
        found = self.evaluator.priced(self.plan, one, (proof.solution & ~self.plan)[None], state)
        # The proof found it below the target. Another order of adding must not undo that.
        found.losses = np.minimum(found.losses, np.nextafter(target - self._shift, -np.inf))
        self.policy.offer(one, found, SEARCHED)
        self.search(one, kicks=0)


def best_charge(evaluator: Evaluator, scenario: int) -> Charge:
    """Of a range of prices on each limit, the one that raises this scenario's least loss most."""
    sample, limits = evaluator.sample, evaluator.sample.limits
    charges = [Charge()]
    if limits.max_open < sample.sites:
        room = limits.max_open - limits.required.sum()
        charges += [Charge(rate, rate * room) for rate in sample.site_cost * CHARGES]
    if limits.budget < limits.first_cost.sum():
        charges += [Charge(rate * limits.first_cost, rate * limits.budget) for rate in CHARGES]
    alone = replace(evaluator, sample=sample.only(scenario))

    def least_loss(charge: Charge) -> float:
        node = Node(alone, root_state(evaluator), charge, alone.bare_policy(limits.required), np.zeros(1))
        node.search(alone.everything, kicks=50)
        return -np.inf if alone.clock.expired else float(node.losses[0])

    return max(charges, key=least_loss) if len(charges) > 1 else charges[0]


def leaf_of(evaluator: Evaluator, policy: Policy, bounds: Array) -> Node:
    return Node(
        evaluator, np.where(policy.plan, IN, OUT), Charge(), replace(policy, late=policy.recourse()), bounds
    )


def first_bounds(evaluator: Evaluator) -> Array:
    """For each scenario, a bound that needs no proof."""
    incomes, sizes = evaluator.sample.engine.best_incomes()
    return -incomes - 2 * SUM_ROUNDING * sizes


def root_state(evaluator: Evaluator) -> Array:
    limits = evaluator.sample.limits
    return np.select([limits.required, limits.barred], [IN, OUT], UNDECIDED)


def obeying_limits(evaluator: Evaluator, state: Array) -> Array | None:
    """Decide the sites that the limits leave no choice about. None if they allow no plan here."""
    limits, plan = evaluator.sample.limits, state == IN
    left = limits.budget - limits.first_cost[plan].sum()
    if left < 0 or plan.sum() > limits.max_open or limits.clashing(plan).any():
        return None
    too_much = (limits.first_cost > left) | (plan.sum() == limits.max_open) | limits.excluded_by(plan)
    state = np.where((state == UNDECIDED) & too_much, OUT, state)
    return state if (state != OUT).sum() >= limits.min_open else None
