"""Who leaves when: sequences, times, queues, appointments and work lists."""
