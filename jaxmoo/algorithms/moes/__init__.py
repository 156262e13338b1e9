"""MOES, a multi-objective evolution strategy for the weights of networks."""
