"""A backtest for people and programs: its summary, its words, its files and its page."""
