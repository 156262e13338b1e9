"""What the benchmarks share: the peers, the test problems, and ways to time and to count."""
