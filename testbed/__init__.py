"""Real servers, real processes and generated yards, for the tests and the benchmarks alike."""
