"""What the HTML pages share: their templates' filters, their styles and their scripts."""

import base64
import hashlib
import html
import re
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report import figures, trend
from pipeline.report.columns import filled
from pipeline.report.terminal import inert

_DURATION = re.compile(r"[\d,.]+( h \d+)? (min( \d+ s)?|s)\b")
_FIGURES = ("number", "counted", "rounded", "percent", "duration", "duration_at_least", "gap_words")


def environment() -> Environment:
    made = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    made.filters.update({name: getattr(figures, name) for name in _FIGURES})
    made.filters.update(inert=inert, percent_of=_percent_of, unbroken=_unbroken)
    made.filters.update(filled=filled, brief=_brief, worse_words=trend.worse_words)
    made.globals.update(trend_measures=trend.MEASURES, trend_columns=trend.COLUMNS)
    made.globals.update(styles=styles, scripts=scripts, script_hash=script_hash)
    return made


def render(template: str, **values: object) -> str:
    return environment().get_template(f"{template}.html").render(values)


def styles(*names: str) -> str:
    return _joined("styles", names, "css")


def scripts(*names: str) -> str:
    """As one module, in this order."""
    return _joined("scripts", names, "js")


def script_hash(script: str) -> str:
    """By which a page's security policy allows its own script, and no other."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _joined(folder: str, names: Sequence[str], extension: str) -> str:
    home = files(__package__) / folder
    return "\n".join((home / f"{name}.{extension}").read_text("utf-8") for name in names)


def _unbroken(words: str) -> str:
    """Prose as HTML, in which no line ends in the middle of a duration."""
    return _DURATION.sub(r'<span class="unbroken">\g<0></span>', html.escape(words))


def _brief(seconds: float) -> str:
    """A search's time, which may be well under a tenth of a second."""
    return f"{seconds:.2g} s" if seconds < 1 else figures.duration(seconds)


def _percent_of(part: float, whole: float) -> str:
    return f"{100 * max(part, 0) / (whole or 1):.1f}%"
