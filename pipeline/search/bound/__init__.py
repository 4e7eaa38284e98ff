"""A lower bound on the crane time of any legal plan. docs/bound.md gives the argument."""
