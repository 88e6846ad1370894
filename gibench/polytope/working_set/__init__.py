"""An interior-point method on the few N constraints that matter: the fastest way for many nodes.

`point` chooses those constraints at each step, `newton` solves the step's equations, and `path`
takes the steps. Where far more than N entries are zero, or the optimum is not unique, the choice
may never settle. Then `interior`, which weighs all constraints, takes over.
"""
