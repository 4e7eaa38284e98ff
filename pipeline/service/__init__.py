"""`yardplan serve`: nights and dispatching over HTTP, and the two pages."""
