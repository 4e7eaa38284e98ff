"""The second stage of reading: from rows of cells to units, by what each column means."""
