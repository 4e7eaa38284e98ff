"""What an operator watches: the log and the health checks."""
