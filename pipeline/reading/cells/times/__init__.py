"""Times as written: dates, clocks and appointment windows."""

DATE_ORDERS = ("day-first", "month-first", "year-first")
