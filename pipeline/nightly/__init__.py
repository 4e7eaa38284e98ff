"""The unattended night: snapshots in from an inbox, plans out to an outbox."""
