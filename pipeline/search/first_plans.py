from pipeline.search.baselines import better, starting_plans  # noqa: F401
