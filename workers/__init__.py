"""The Celery side: tasks that wrap the steps, recovery, and the schedule."""
