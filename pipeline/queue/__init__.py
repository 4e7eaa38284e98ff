"""Redis and Celery, as the producer and the workers both see them."""
