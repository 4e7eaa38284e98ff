"""The two methods. Knows only the yard. Numba is imported by the kernels, not by this package."""
