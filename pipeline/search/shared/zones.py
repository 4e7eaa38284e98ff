from pipeline.search.shared.crane_shares import working_cranes  # noqa: F401
