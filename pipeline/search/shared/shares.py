"""The former name of `portions`."""

from pipeline.search.shared.portions import of_task

__all__ = ["of_task"]
