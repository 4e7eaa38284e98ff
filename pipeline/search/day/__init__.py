"""The day as it really goes: trucks served as they come, over many drawn days."""
