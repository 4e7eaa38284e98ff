"""A backtest in a sentence and a table, for the terminal and the page alike."""

from collections.abc import Iterator

from pipeline.backtesting.trials import FIRST_COME
from pipeline.report.columns import Column
from pipeline.report.figures import counted, number, percent
from pipeline.report.summary import Summary
from pipeline.report.terminal import inert
from pipeline.store.tables import DONE, FAILED, UNFINISHED

ALL = "All"
# A smaller change may well be chance: one tie that falls the other way can move a mean as far.
_NOISE_PERCENT = 2
_WORTH_A_WORD = 1.1
_CASES_NAMED = 5


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f}"


def hours(seconds: float) -> str:
    return f"{seconds / 3600:,.1f}"


def change(saving_percent: float) -> str:
    """Of the mean wait, against first come with as many cranes."""
    if abs(saving_percent) < _NOISE_PERCENT:
        return "no better"
    return f"{abs(saving_percent):.0f}% {'less' if saving_percent > 0 else 'more'}"


COLUMNS = (
    Column("Block", "block"),
    Column("Policy", "policy", str, words=True),
    Column("Cranes", "cranes", number),
    Column("Spare\nmin", "spare_minutes", "{:g}".format),
    Column("Mean\nwait", "mean_wait_seconds", minutes),
    Column("Mean\nchange", "wait_saving_percent", lambda saving: f"{-saving:+z.0f}%"),
    Column("95%\nwait", "p95_wait_seconds", minutes),
    Column("Max\nwait", "longest_wait_seconds", minutes),
    Column("Reloc.\neach", "relocations_a_pickup", "{:.2f}".format),
    Column("Crane\nhours", "crane_seconds", hours),
    Column("Of it\nspare", "spare_seconds", hours),
    Column("Hours\nstood", "standing_seconds", hours, spare=1),
    Column("Not\nserved", "unserved", number),
    Column("Status", "unfinished", str, words=True),
)
KEY = (
    "Waits are in minutes, the change is against first come, and relocations are for each pickup. "
    "Crane hours are those of work: a crane that stands needs its driver too. "
    "Spare work is done while no truck waits, for up to its minutes a day. "
    "Unless errands are off, a lone truck may also wait for moves that ease a later rush."
)


def table_rows(summary: Summary) -> list[Summary]:
    """With several blocks, their totals come first. With one, it is not named."""
    several = len({trial["block"] for trial in summary["trials"]}) > 1
    totals = [total | {"block": ALL} for total in summary["totals"] if several]
    # An only block's trials are the totals, which know how long the cranes stood.
    own = {} if several else {total["setting"]: total for total in summary["totals"]}
    return [
        own.get(row["setting"], {})
        | row
        | {
            "block": row["block"] if several else None,
            "spare_minutes": None if row["policy"] == FIRST_COME else row["housekeeping"],
            "relocations_a_pickup": row["relocations"] / row["pickups"] if row["pickups"] else None,
            "unserved": row["trucks_not_served"] or None,
            "unfinished": None if row.get("status", DONE) == DONE else row["status"],
        }
        for row in (*totals, *summary["trials"])
    ]


def title(summary: Summary) -> str:
    traffic = f"{summary['traffic']} from {summary['snapshot_date']}"
    parts = (f"Backtest, run {summary['run']}", summary["label"], traffic)
    return " · ".join(map(inert, filter(None, parts)))


def headline(totals: list[Summary]) -> tuple[Summary, Summary]:
    """Yardplan with the fewest cranes and the most minutes, and its yardstick."""
    own = [total for total in totals if total["yardstick"] == totals[0]["setting"]]
    return own[-1], own[0]


def verdict(summary: Summary) -> str:
    if not summary["totals"]:
        is_over = summary["status"] not in UNFINISHED
        return f"No block has had all its trials{'' if is_over else ' yet'}."
    ours, theirs = headline(summary["totals"])
    if (saving := ours["wait_saving_percent"]) is None:
        return "No truck was served, so there is nothing to compare."
    mean, before = (minutes(each["mean_wait_seconds"]) for each in (ours, theirs))
    if saving >= _NOISE_PERCENT:
        finding = (
            f"yardplan cuts the trucks' mean wait from {before} to {mean} min ({change(saving)})"
        )
    else:
        finding = f"yardplan is no better than first come: trucks wait {mean} min against {before}"
    sentence = f"{_conditions(ours)}{finding}, {_price(ours, theirs)}{''.join(_but(ours, theirs))}."
    return sentence if sentence.startswith("yardplan") else f"W{sentence[1:]}"


def setting_words(record: Summary) -> str:
    """Its cranes, its minutes and its errands, as far as all its blocks share them."""
    cranes, spare = record["cranes"], record["housekeeping"]
    words = [counted(cranes, "crane")] if cranes else []
    if spare is not None and record["policy"] != FIRST_COME:
        words.append(f"up to {spare:g} min of spare work a day" if spare else "no spare work")
    if record["errands"] is False:
        words.append("no errands")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _conditions(ours: Summary) -> str:
    where = f" in each of {ours['blocks']:,} blocks" if ours["blocks"] > 1 else ""
    return f"with {words}{where}, " if (words := setting_words(ours)) else ""


def _price(ours: Summary, theirs: Summary) -> str:
    extra = ours["extra_crane_seconds"]
    if not float(hours(abs(extra)).replace(",", "")):
        return "for the same crane hours"
    size = f"{hours(abs(extra))} {'more' if extra > 0 else 'fewer'} crane hours"
    return f"for {size} ({abs(extra) / theirs['crane_seconds']:.0%})"


def _but(ours: Summary, theirs: Summary) -> Iterator[str]:
    """What a better mean must not hide."""
    longest, before = ours["longest_wait_seconds"], theirs["longest_wait_seconds"]
    if longest > _WORTH_A_WORD * before:
        yield f"; the longest wait grows from {minutes(before)} to {minutes(longest)} min"
    if (more := ours["trucks_not_served"] - theirs["trucks_not_served"]) > 0:
        yield f"; it serves {counted(more, 'truck')} fewer"


def no_better(summary: Summary) -> list[str]:
    """A sentence on the trials in which yardplan gains nothing, if there are any."""
    several, cases = len({trial["block"] for trial in summary["trials"]}) > 1, []
    for trial in summary["trials"]:
        if (saving := trial["wait_saving_percent"]) is not None and saving < _NOISE_PERCENT:
            where = f"in block {inert(trial['block'])} " * several
            cases.append(f"{where}with {setting_words(trial)}")
    # The verdict has said so of an only trial.
    if not cases or len(summary["trials"]) == 2:
        return []
    more = f"; and in {counted(len(cases[_CASES_NAMED:]), 'more trial')}" * bool(
        cases[_CASES_NAMED:]
    )
    return [f"yardplan is no better than first come {'; '.join(cases[:_CASES_NAMED])}{more}."]


def caveats(summary: Summary) -> Iterator[str]:
    """The trucks that the verdict does not speak for."""
    trucks = counted(summary["trucks"], "truck")
    unserved = headline(summary["totals"])[0]["trucks_not_served"] if summary["totals"] else 0
    for some, fate in ((unserved, "not served"), (sum(summary["left_out"].values()), "left out")):
        if some:
            part, verb = percent(100 * some / summary["trucks"]), "is" if some == 1 else "are"
            yield f"{some:,} of {trucks} ({part}) {verb} {fate}, and in no wait."


def account(summary: Summary) -> Iterator[str]:
    """Where the file's trucks went, with the verdict's setting."""
    unserved = headline(summary["totals"])[0]["not_served"] if summary["totals"] else {}
    yield f"{inert(summary['traffic'])} has {counted(summary['trucks'], 'truck')}."
    for fate, counts in (("Left out", summary["left_out"]), ("Not served", unserved)):
        if counts:
            yield f"{fate}: {'; '.join(f'{n:,} because {why}' for why, n in counts.items())}."


def failed(summary: Summary) -> list[Summary]:
    """The blocks that were refused and the trials that failed, each under a name of its own."""
    trials = [
        trial | {"block": f"{trial['block']} ({trial['policy']}, {setting_words(trial)})"}
        for trial in summary["trials"]
        if trial["status"] == FAILED
    ]
    return [*(refusal | {"status": FAILED} for refusal in summary["refused"]), *trials]
