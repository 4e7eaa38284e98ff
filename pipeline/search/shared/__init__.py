"""What every search shares: the block as arrays, crane times, the budget and chance."""
