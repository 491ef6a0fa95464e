"""Distances in fractions, which share no code with the package."""

import math
from fractions import Fraction


def arcs_of(graph, chosen=None):
    """Return (tail, head, exact weight) for the chosen arcs, and both ways for an edge."""
    tails = graph.tails.tolist()
    heads = graph.heads.tolist()
    weights = graph.weights.tolist()
    arcs = []
    for arc in range(graph.m) if chosen is None else chosen:
        if weights[arc] == math.inf:
            continue
        arcs.append((tails[arc], heads[arc], Fraction(weights[arc])))
        if not graph.directed:
            arcs.append((heads[arc], tails[arc], Fraction(weights[arc])))
    return arcs


def distances(n, arcs, source):
    """Return the exact distances, rounded once. The source must reach no negative cycle."""
    leaving = [[] for _ in range(n)]
    for tail, head, weight in arcs:
        leaving[tail].append((head, weight))
    best = [math.inf] * n
    best[source] = 0
    improved = {source}
    for _ in range(n + 1):
        scanned = improved
        improved = set()
        for tail in scanned:
            for head, weight in leaving[tail]:
                if best[tail] + weight < best[head]:
                    best[head] = best[tail] + weight
                    improved.add(head)
        if not improved:
            return [float(distance) for distance in best]
    raise ValueError("the source reaches a negative cycle")
