# Prometheus alert rules on the figures of `yardplan metrics`. docs/operating.md says how to collect them.
groups:
  - name: yardplan
    rules:
      - alert: YardplanNightMissing
        expr: yardplan_night_missing == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: No snapshot has come for the night. See `yardplan status`.
      - alert: YardplanNightLate
        expr: yardplan_night_late == 1 unless yardplan_night_missing == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The night was not ready when it was due. See `yardplan doctor`.
      - alert: YardplanNightNotInForce
        expr: yardplan_night_overruled == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A run with a later date keeps tonight's plans from the drivers. See `yardplan doctor`.
      - alert: YardplanBlockHasNoPlan
        expr: >-
          yardplan_night_block_unplanned{status=~"failed|missing"}
          unless ignoring(block, status) yardplan_night_missing == 1
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Block {{ $labels.block }} has no plan tonight: {{ $labels.status }}."
      - alert: YardplanServerDown
        expr: yardplan_database_up == 0 or yardplan_redis_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The database or Redis cannot be used. See `yardplan doctor`.
      - alert: YardplanServerAtRisk
        expr: yardplan_warnings{check=~"database|redis"} > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "`yardplan doctor` warns about the {{ $labels.check }} server."
      - alert: YardplanTasksHeldUp
        expr: yardplan_tasks_held_up > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The database does not take the tasks' results. Its disk may be full.
      - alert: YardplanNoWorker
        expr: yardplan_workers_live == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker takes work.
      - alert: YardplanWorkerSick
        expr: yardplan_workers_sick > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A worker's machine has a fault. See `yardplan doctor`.
      - alert: YardplanQueueStuck
        expr: yardplan_tasks_queued > 0 and changes(yardplan_tasks_queued[3h]) == 0 and yardplan_tasks_queued offset 3h > 0
        labels: {severity: warning}
        annotations:
          summary: No queued task has been begun for three hours.
      - alert: YardplanSchedulerSilent
        expr: yardplan_scheduler_silent_seconds > 600
        labels: {severity: critical}
        annotations:
          summary: "No scheduler looks into {{ $labels.inbox }}."
      - alert: YardplanFilesWaiting
        expr: yardplan_files_waiting > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Files wait in {{ $labels.inbox }}. `yardplan status` says why."
      - alert: YardplanPlansUndelivered
        expr: yardplan_plans_undelivered > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Plans have not reached the outbox. See the scheduler's log.
      - alert: YardplanMetricsAbsent
        expr: absent(yardplan_database_up)
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Nothing collects `yardplan metrics`.
