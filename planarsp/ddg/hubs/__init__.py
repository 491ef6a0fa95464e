"""Karczmarz and Sankowski's hub sets, and all the distances of a graph from them.

Read the files in this order:

hub_sets.py     the algorithm: double the hops, then lift distances from the last set to all
hop_steps.py    the steps of Bellman-Ford that it runs, on plain arcs or on Monge matrices
hitting_set.py  the choice of few vertices that meet many paths
"""
