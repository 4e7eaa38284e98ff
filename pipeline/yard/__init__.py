"""The yard: blocks, rules, crane time, plans and their replay. Imports nothing else of ours."""
