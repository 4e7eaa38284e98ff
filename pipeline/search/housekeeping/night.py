from pipeline.search.housekeeping.planning import plan_housekeeping

plan_night = plan_housekeeping
