"""Flows, cuts and matchings in planar graphs, as shortest paths in the dual.

Give each face a potential, and let each dart carry the difference between the faces on its two
sides. That flow is a circulation, and it fits the capacities if the potentials are distances in
the dual. Every solver here rests on that fact. Read the files in this order.

problems       `maximum_flow`, `feasible_flow` and their results
inputs         checks the capacities, supplies and lower bounds that users give
amounts        turns them into exact integers, and flows back into users' numbers
plane_network  the capacities on the darts of an embedding, and its dual
miller_naor    a flow that meets given supplies, by one search of the dual
lower_bounds   reduces a problem with lower bounds to one without
parametric     maximum flow, by Hassin's method or Erickson's
binary_search  maximum flow, by testing values with `miller_naor`
acyclic        takes the circulations out of a flow
matching       `perfect_matching`, as a feasible flow
proof          the checks behind `verify`
"""
