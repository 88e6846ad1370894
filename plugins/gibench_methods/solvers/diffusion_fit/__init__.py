"""Fit a diffusion matrix T to a covariance C = f(T^2). docs/diffusion-fit.md has the derivation.

`spectrum` reduces the signals, `misfit` is the objective, `descent` and `fit` find its nearest
minimum, `starts` proposes where to descend from, and `search` runs them in turn. `symmetry`
finds the other graphs that would give the same signals.
"""
