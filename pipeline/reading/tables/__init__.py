"""The first stage of reading: from bytes to rows of cells. One module a file format."""
