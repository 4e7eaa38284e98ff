"""A backtest in a sentence and a table, for the terminal and the page alike."""

from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

from pipeline.backtesting.trials import FIRST_COME, NEAREST, YARDPLAN
from pipeline.report.columns import Column
from pipeline.report.figures import counted, number, percent
from pipeline.report.summary import Summary
from pipeline.report.terminal import inert
from pipeline.store.tables.runs import DONE, FAILED, UNFINISHED

ALL = "All"
NAMES = {FIRST_COME: "first come", NEAREST: "nearest", YARDPLAN: "yardplan"}
# A smaller change may well be chance: one tie that falls the other way can move a mean as far.
_NOISE_PERCENT = 2
_WORTH_A_WORD = 1.1
_CASES_NAMED = 5


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f}"


def hours(seconds: float) -> str:
    return f"{seconds / 3600:,.1f}"


def is_within_chance(record: Summary) -> bool:
    chance = max(_NOISE_PERCENT, record["wait_saving_spread_percent"] or 0)
    return bool(abs(record["wait_saving_percent"]) <= chance)


def gains(record: Summary) -> bool:
    return record["wait_saving_percent"] > 0 and not is_within_chance(record)


def size(record: Summary) -> str:
    """Of its saving, with the spread."""
    saving, spread = abs(record["wait_saving_percent"]), record["wait_saving_spread_percent"]
    return f"{saving:.0f}%" if spread is None else f"{saving:.0f}±{spread:.0f}%"


def change(record: Summary) -> str:
    """Of the wait, against its yardstick."""
    if is_within_chance(record):
        return f"no better than {NAMES[record['against']]}"
    return f"{size(record)} {'less' if gains(record) else 'more'} than {NAMES[record['against']]}"


COLUMNS = (
    Column("Block", "block"),
    Column("Policy", "policy", str, words=True),
    Column("Cranes", "cranes", number),
    Column("Book", "appointments", "{:g}%".format),
    Column("Spare\nmin", "spare_minutes", "{:g}".format),
    Column("Mean\nwait", "weighted_wait_seconds", minutes),
    Column("Mean\nchange", "change", str),
    Column("Truck\nwait", "trucks_apart", minutes),
    Column("Ship\nwait", "ship_wait_seconds", minutes),
    Column("95%\nwait", "p95_truck_wait_seconds", minutes, spare=1),
    Column("Max\nwait", "longest_wait_seconds", minutes),
    Column("Reloc.\neach", "relocations_a_pickup", "{:.2f}".format, spare=2),
    Column("Trans-\nfers", "crossings", number, spare=3),
    Column("Crane\nhours", "crane_seconds", hours),
    Column("Of it\nspare", "spare_seconds", hours, spare=4),
    Column("Hours\nstood", "standing_seconds", hours, spare=5),
    Column("Not\nserved", "unserved", number),
    Column("Status", "unfinished", str, words=True),
)


def key(summary: Summary) -> Iterator[str]:
    yield (
        "Waits are in minutes, the change is against the best plain rule that was played, and "
        "relocations are for each pickup. "
        "Crane hours are those of work: a crane that stands needs its driver too. "
        "Spare work is done while no truck waits, for up to its minutes a day. "
        "Unless errands are off, a lone truck may also wait for moves that ease a later rush."
    )
    if summary["ship_moves"]:
        weight = summary["ship_weight"] or 1
        times = "as a truck does" if weight == 1 else f"{weight:g} times"
        yield f"In the mean a ship's tractor counts {times}; the 95% are of trucks."
    if (repeats := max((trial["repeats"] for trial in summary["trials"]), default=1)) > 1:
        yield f"Each line is a mean of {repeats} repeats, and a change within their spread is none."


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
            "spare_minutes": row["housekeeping"] if row["policy"] == YARDPLAN else None,
            "change": None if row["wait_saving_percent"] is None else _signed(row),
            "trucks_apart": row["truck_wait_seconds"] if summary["ship_moves"] else None,
            "relocations_a_pickup": row["relocations"] / row["pickups"] if row["pickups"] else None,
            "crossings": row["transfers"] or None,
            "unserved": row["vehicles_not_served"] or None,
            "unfinished": None if row.get("status", DONE) == DONE else row["status"],
        }
        for row in (*totals, *summary["trials"])
    ]


def _signed(record: Summary) -> str:
    return "none" if is_within_chance(record) else f"{'-' if gains(record) else '+'}{size(record)}"


def title(summary: Summary) -> str:
    traffic = f"{summary['traffic']} from {summary['snapshot_date']}"
    parts = (f"Backtest, run {summary['run']}", summary["label"], traffic)
    return " · ".join(map(inert, filter(None, parts)))


def groups(totals: list[Summary]) -> list[list[Summary]]:
    """Those that share their cranes and their appointments, and so their yardstick."""
    return [list(own) for _, own in groupby(totals, itemgetter("yardstick"))]


def headline(totals: list[Summary]) -> tuple[Summary, Summary]:
    """Yardplan with the fewest cranes and bookings and the most minutes, and its yardstick."""
    own = groups(totals)[0]
    return own[-1], next(rule for rule in own if rule["setting"] == rule["yardstick"])


def verdict(summary: Summary) -> str:
    if not summary["totals"]:
        is_over = summary["status"] not in UNFINISHED
        return f"No block has had all its trials{'' if is_over else ' yet'}."
    ours, theirs = headline(summary["totals"])
    if ours["wait_saving_percent"] is None:
        return "No truck was served, so there is nothing to compare."
    mean, before = (minutes(each["weighted_wait_seconds"]) for each in (ours, theirs))
    wait = "the trucks' mean wait"
    if ours["ship_moves"]:
        wait = "the weighted wait" if summary["ship_weight"] else "the vehicles' mean wait"
    rules = sum(total["policy"] != YARDPLAN for total in groups(summary["totals"])[0])
    best = ", the best plain rule" * (rules > 1)
    if gains(ours):
        finding = f"yardplan cuts {wait} from {before} to {mean} min ({change(ours)}{best})"
    else:
        rule = NAMES[theirs["policy"]]
        finding = f"yardplan is no better than {rule}{best}: {wait} is {mean} min against {before}"
    sentence = f"{_conditions(ours)}{finding}, {_price(ours, theirs)}{''.join(_but(ours, theirs))}."
    return sentence if sentence.startswith("yardplan") else f"W{sentence[1:]}"


def setting_words(record: Summary) -> str:
    """Its cranes, bookings, minutes and errands, as far as all its blocks share them."""
    cranes, spare = record["cranes"], record["housekeeping"]
    words = [counted(cranes, "crane")] if cranes else []
    if record["appointments"] is not None:
        words.append(f"{record['appointments']:g}% of trucks booked")
    if spare is not None and record["policy"] == YARDPLAN:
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
    amount = f"{hours(abs(extra))} {'more' if extra > 0 else 'fewer'} crane hours"
    return f"for {amount} ({abs(extra) / theirs['crane_seconds']:.0%})"


def _but(ours: Summary, theirs: Summary) -> Iterator[str]:
    """What a better mean must not hide."""
    keys = "truck_wait_seconds", "ship_wait_seconds"
    if all(each[key] for each in (ours, theirs) for key in keys):
        trucks, ships = (f"{minutes(ours[key])} min against {minutes(theirs[key])}" for key in keys)
        yield f"; trucks wait {trucks}, and ships' tractors {ships}"
    longest, before = ours["longest_wait_seconds"], theirs["longest_wait_seconds"]
    if longest > _WORTH_A_WORD * before:
        yield f"; the longest wait grows from {minutes(before)} to {minutes(longest)} min"
    if (more := ours["vehicles_not_served"] - theirs["vehicles_not_served"]) > 0:
        yield f"; it serves {counted(more, 'vehicle' if ours['ship_moves'] else 'truck')} fewer"


def no_better(summary: Summary) -> list[str]:
    """A sentence on the trials in which yardplan gains nothing, if there are any."""
    several, cases = len({trial["block"] for trial in summary["trials"]}) > 1, []
    for trial in summary["trials"]:
        if trial["wait_saving_percent"] is not None and not gains(trial):
            where = f"in block {inert(trial['block'])} " * several
            cases.append(f"than {NAMES[trial['against']]} {where}with {setting_words(trial)}")
    # The verdict has said so of an only trial.
    if not cases or sum(trial["policy"] == YARDPLAN for trial in summary["trials"]) == 1:
        return []
    rest = cases[_CASES_NAMED:]
    more = f"; and in {counted(len(rest), 'more trial')}" if rest else ""
    return [f"yardplan is no better {'; '.join(cases[:_CASES_NAMED])}{more}."]


def caveats(summary: Summary) -> Iterator[str]:
    """The vehicles that the verdict does not speak for."""
    total = summary["vehicles"]
    whole = counted(total, "vehicle" if summary["ship_moves"] else "truck")
    lost = headline(summary["totals"])[0]["vehicles_not_served"] if summary["totals"] else 0
    for some, fate in ((lost, "not served"), (sum(summary["left_out"].values()), "left out")):
        if some:
            part, verb = percent(100 * some / total), "is" if some == 1 else "are"
            yield f"{some:,} of {whole} ({part}) {verb} {fate}, and in no wait."


def account(summary: Summary) -> Iterator[str]:
    """Where the file's vehicles went, with the verdict's setting."""
    lost = headline(summary["totals"])[0]["not_served"] if summary["totals"] else {}
    ships = f" and {counted(summary['ship_moves'], 'move')} of ships" * bool(summary["ship_moves"])
    trucks = counted(summary["vehicles"] - summary["ship_moves"], "truck")
    yield f"{inert(summary['traffic'])} has {trucks}{ships}."
    for fate, counts in (("Left out", summary["left_out"]), ("Not served", lost)):
        if counts:
            causes = (f"{count:,} because {inert(why)}" for why, count in counts.items())
            yield f"{fate}: {'; '.join(causes)}."


def failed(summary: Summary) -> list[Summary]:
    """The blocks that were refused and the trials that failed, each under a name of its own."""
    trials = [
        trial | {"block": f"{trial['block']} ({trial['policy']}, {setting_words(trial)})"}
        for trial in summary["trials"]
        if trial["status"] == FAILED
    ]
    return [*(refusal | {"status": FAILED} for refusal in summary["refused"]), *trials]
