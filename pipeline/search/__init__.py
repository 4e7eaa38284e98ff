"""Plans and bounds a block. Knows only the yard. The kernels import Numba, this module does not."""
