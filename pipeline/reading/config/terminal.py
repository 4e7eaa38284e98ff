"""The config's [terminal]: the lanes, and the cranes that the blocks share."""

from pipeline.reading.config.section import Section


class TerminalSection(Section):
    """It has no keys yet."""
