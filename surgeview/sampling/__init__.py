"""Markov chain Monte Carlo and its convergence checks, shared by the Bayesian methods."""

from surgeview.sampling.adaptive import Chains, metropolis
from surgeview.sampling.convergence import Convergence, diagnose

__all__ = ["Chains", "Convergence", "diagnose", "metropolis"]
