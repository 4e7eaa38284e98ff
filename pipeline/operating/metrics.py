"""Figures in Prometheus's text format. deploy/alerts.yml has the alerts on them."""

from collections.abc import Iterable

from sqlalchemy import Engine

from pipeline.operating.health import Metric, observe
from pipeline.reading.grouping import grouped

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def read_metrics(engine: Engine | None = None) -> list[Metric]:
    return [fact for fact in observe(engine=engine, rehearse=False) if isinstance(fact, Metric)]


def as_text(metrics: Iterable[Metric]) -> str:
    lines = []
    for name, samples in grouped((f"yardplan_{own.name}", own) for own in metrics).items():
        lines += [f"# HELP {name} {samples[0].meaning}", f"# TYPE {name} gauge"]
        for _, value, _, labels in samples:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            lines.append(f"{name}{f'{{{pairs}}}' if pairs else ''} {value:.15g}")
    return "\n".join([*lines, ""])
