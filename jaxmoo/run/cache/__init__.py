"""Compiled programs on disk, so that a later process need not compile or even trace them."""
