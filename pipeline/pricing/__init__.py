"""What a place costs a container: when it may leave, and the crane time that follows."""
