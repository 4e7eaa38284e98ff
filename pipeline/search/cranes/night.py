from pipeline.search.cranes.housekeeping import plan_shared_housekeeping

plan_nights = plan_shared_housekeeping
