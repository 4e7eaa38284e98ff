"""Figures in Prometheus's text format. deploy/alerts.yml has the alerts on them."""

from collections import Counter
from collections.abc import Iterable

from sqlalchemy import Engine

from pipeline.operating.health import WARNING, Finding, Metric, observe
from pipeline.reading.grouping import grouped

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def read_metrics(engine: Engine | None = None) -> list[Metric]:
    """With a count of `doctor`'s warnings, so that a monitor can miss none of them."""
    facts, warnings = list(observe(engine=engine, rehearse=False)), Counter[str]()
    for finding in (fact for fact in facts if isinstance(fact, Finding)):
        warnings[finding.check] += finding.status == WARNING
    return [fact for fact in facts if isinstance(fact, Metric)] + [
        Metric("warnings", count, "The warnings that doctor gives.", {"check": check})
        for check, count in warnings.items()
    ]


def as_text(metrics: Iterable[Metric]) -> str:
    lines = []
    for name, samples in grouped((f"yardplan_{own.name}", own) for own in metrics).items():
        lines += [f"# HELP {name} {samples[0].meaning}", f"# TYPE {name} gauge"]
        for _, value, _, labels in samples:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            lines.append(f"{name}{f'{{{pairs}}}' if pairs else ''} {value:.15g}")
    return "\n".join([*lines, ""])
