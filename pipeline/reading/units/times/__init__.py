"""Departure times as written: dates and clocks, appointment windows, and weekdays."""
