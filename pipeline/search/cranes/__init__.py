"""Several cranes on one pair of rails: who makes each move and when, and a bound on the end."""
