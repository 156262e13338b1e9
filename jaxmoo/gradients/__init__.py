"""``descend`` and ``refine``, which follow gradients, and ``evolve``, a differentiable run."""
