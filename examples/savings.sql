SELECT block, retrievals, relocations, round(crane_seconds / 60) AS crane_minutes,
       round(saving_seconds / 60) AS minutes_saved
FROM night_plans ORDER BY snapshot_date, block;
