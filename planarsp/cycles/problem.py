"""A minimum ratio problem in exact integers, and the test that every method rests on.

No cycle has a ratio below p / q exactly when the lengths `q * weight - p * time` have no
negative cycle, and potentials that show it are the certificate.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planarsp.elimination.potentials import feasible_potentials
from planarsp.graph.network import NegativeCycleFound, Network
from planarsp.graph.numbers import Scale, as_floats
from planarsp.runtime.jit import Array, kernel
from planarsp.runtime.job import Job
from planarsp.runtime.lazy_fields import LazyFields
from planarsp.runtime.wide import Numbers, constants, empty_like, is_zero, room_in, widened
from planarsp.search.components import any_cycle


class Candidate(NamedTuple):
    """A cycle that may not be the best."""

    ratio: Fraction
    """In the units of the problem's integers."""
    slots: Array
    """The network's slots round the cycle."""


class Optimum(NamedTuple):
    """A cycle as in `Candidate`, with the proof that none has a lower ratio."""

    ratio: Fraction
    slots: Array
    potentials: Numbers
    """Feasible for `RatioProblem.at(ratio)`."""


@kernel
def _combine(
    weights: Numbers, times: Numbers, factors: Numbers, lengths: Numbers, count: int
) -> None:
    for slot in range(count):
        lengths[slot] = factors[0] * weights[slot] - factors[1] * times[slot]


def combination(weights: Numbers, times: Numbers, factors: tuple[int, int], bits: int) -> Numbers:
    """Return `factors[0] * weights - factors[1] * times`, in integers that can hold `bits`."""
    weights = widened(weights, max(bits, room_in(times)))
    lengths = empty_like(weights, len(weights))
    times = widened(times, room_in(weights))
    _combine(weights, times, constants(weights, *factors), lengths, len(weights))
    return lengths


def in_units_of(values: Numbers, bits: int) -> Array:
    """Return finite integers over 2**bits, rounded to floats."""
    if isinstance(values, np.ndarray):
        return values * 2.0**-bits
    return as_floats(values, Scale(0, -bits, round_off=1))


class RatioProblem(LazyFields):
    """The search for a cycle of least ratio, where the network's lengths are the weights.

    `times` has an entry for each of the network's slots. Every cycle has some time. The weight and
    the time of a simple path are below 2**weight_bits and 2**time_bits in size.
    """

    def __init__(self, network: Network, times: Numbers, time_bits: int) -> None:
        self.network = network
        self.times = times
        self.weight_bits = network.scale.bits
        self.time_bits = time_bits
        self.every_vertex = np.arange(network.n, dtype=np.int32)

    @cached_property
    def approximations(self) -> tuple[Array, Array]:
        """The weights and times as floats in some unit, to rank cycles by."""
        weights = in_units_of(self.network.lengths, self.weight_bits)
        return weights, in_units_of(self.times, self.time_bits)

    def bits_at(self, ratio: Fraction) -> int:
        """Return the bits that the length of a simple path can take at this ratio."""
        total = (ratio.denominator << self.weight_bits) + (abs(ratio.numerator) << self.time_bits)
        return total.bit_length()

    def at(self, ratio: Fraction, bits: int = 0) -> Network:
        """Return the network of the lengths `q * weight - p * time`, for the ratio p / q."""
        bits = max(bits, self.bits_at(ratio))
        factors = ratio.denominator, ratio.numerator
        lengths = combination(self.network.lengths, self.times, factors, bits)
        return self.network._replace(lengths=lengths, scale=Scale(bits))

    def candidate(self, slots: Array) -> Candidate:
        """Return the cycle of these slots with its ratio."""
        weight = sum(self.network.lengths[slots].tolist())
        time = sum(self.times[slots].tolist())
        return Candidate(Fraction(weight, time), slots)

    @cached_property
    def _slots_of_arcs(self) -> Array:
        arcs = self.network.adjacency.arcs
        slots = np.empty(arcs.max(initial=-1) + 1, np.int32)
        slots[arcs] = np.arange(len(arcs))
        return slots

    def test(
        self,
        ratio: Fraction,
        job: Job,
        find_potentials: Callable[[Network, Job], Numbers] = feasible_potentials,
    ) -> Candidate | Numbers:
        """Return a cycle of lower ratio, or potentials that show that there is none."""
        job.count(test_calls=1)
        method = job.method
        try:
            return find_potentials(self.at(ratio), job)
        except NegativeCycleFound as cycle:
            return self.candidate(self._slots_of_arcs[cycle.walk.arcs])
        finally:
            job.method = method

    def certify(self, ratio: Fraction, job: Job) -> Optimum:
        """Return potentials for the least ratio, and a cycle of the arcs that they make tight."""
        network = self.at(ratio)
        with Job(job.threads) as uncounted:
            potentials = feasible_potentials(network, uncounted)
        reduced = network.reduced(potentials).by_slot()
        tight = reduced.with_slots(is_zero(reduced.lengths))
        return Optimum(ratio, any_cycle(tight.adjacency), potentials)

    @property
    def lower_bound(self) -> Fraction:
        """A number below every cycle's ratio."""
        return Fraction(-(1 << self.weight_bits))
