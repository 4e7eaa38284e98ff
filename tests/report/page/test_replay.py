"""The page of a run with no housekeeping: its table, its replay and its work list."""

import math

import pytest
from playwright.sync_api import expect

from pipeline.report.page import run_page
from pipeline.report.terminal import inert
from tests.report.nights import BLOCKS, FORMULA, MARKUP, SOUGHT

# Steps through the whole plan, and notes what the page shows before each move and at the end.
WATCH = """moves => Array.from({length: moves + 1}, () => {
  const text = (selector) => [...document.querySelectorAll(selector)].map((e) => e.textContent);
  const seen = {
    caption: text("#caption")[0],
    marked: text("#side .moving title").concat(text("#above .moving .figure")),
    piles: text("#above .unit title").sort(),
    side: text("#side .unit title").sort(),
  };
  document.getElementById("forward").click();
  return seen;
})"""
WORK_LIST = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"


@pytest.fixture(scope="module")
def pages(sqlite_history, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    with sqlite_history.engine.connect() as connection:
        for run in (3, 4):
            (folder / f"{run}.html").write_text(run_page(connection, run), "utf-8")
    return folder


@pytest.fixture
def page(tab, pages):
    tab.goto((pages / "3.html").as_uri())
    return tab


def choose(page, name):
    page.locator("#block-rows").get_by_role("button", name=inert(name), exact=True).click()


def places(block, step):
    source = block.spelling.position(block.name, *step.source, step.source_tier)
    if step.target is None:
        return source, None
    return source, block.spelling.position(block.name, *step.target, step.target_tier)


def expected_frames(block, plan):
    """What WATCH should see, worked out from the plan alone."""
    leaving = [step.container for step in plan.steps if step.target is None]
    piles = {stack: list(pile) for stack, pile in block.stacks.items()}

    def described(unit):
        flags = [flag for flag in ("reefer", "hazardous") if getattr(unit, flag)]
        order = f"number {leaving.index(unit.name) + 1} to leave" if unit.priority else "stays"
        length = [f"{unit.length} ft"] if unit.length else []
        pile = next(pile for pile in piles.values() if unit in pile)
        last = max(over.priority or math.inf for over in pile[pile.index(unit) :])
        buried = ["buried"] * (last > (unit.priority or math.inf))
        return ", ".join([inert(unit.name), *length, *flags, order, *buried])

    def yard(bay):
        in_bay = [unit for stack, pile in piles.items() if stack.bay == bay for unit in pile]
        stacked = ["\n".join(map(described, reversed(pile))) for pile in piles.values() if pile]
        return {"piles": sorted(stacked), "side": sorted(map(described, in_bay))}

    for step in plan.steps:
        source, target = places(block, step)
        caption = f"{step.action.title()} {step.container} from {source} to {target or 'the truck'}"
        marked = [described(piles[step.source][-1]), str(step.source_tier)]
        yield {"caption": inert(caption), "marked": marked} | yard(step.source.bay)
        unit = piles[step.source].pop()
        if step.target:
            piles.setdefault(step.target, []).append(unit)
    yield {"caption": "The plan is complete.", "marked": []} | yard(plan.steps[-1].source.bay)


@pytest.mark.parametrize("name", ["B10", MARKUP], ids=["plain", "awkward"])
def test_stepping_to_the_end_shows_the_plan(page, sqlite_history, name):
    plan = sqlite_history.plans(3)[name]
    frames = list(expected_frames(BLOCKS[name], plan))
    choose(page, name)
    assert page.evaluate(WATCH, plan.moves) == frames
    page.get_by_label("Moves made").fill("2")
    assert page.evaluate(WATCH, 0) == [frames[2]]


def test_the_keyboard_alone_opens_a_block_and_works_the_replay(page, sqlite_history):
    moves, slider = sqlite_history.plans(3)["B9"].moves, page.get_by_label("Moves made")
    for _ in range(20):
        page.keyboard.press("Tab")
        if page.locator(":focus").text_content() == "B9":
            break
    page.keyboard.press("Enter")
    expect(page.locator("#block h2")).to_contain_text("Block B9 ")
    for key, done in [("ArrowRight", 1), ("End", moves), ("ArrowLeft", moves - 1), ("Home", 0)]:
        page.keyboard.press(key)
        expect(slider).to_have_value(str(done))
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Pause")
    expect(slider).not_to_have_value("0")
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Play")
    assert page.evaluate("document.getAnimations().length") == 0


def test_playing_stops_at_the_end(page):
    choose(page, MARKUP)
    page.get_by_label("Speed").select_option(label="Fast")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#caption")).to_have_text("The plan is complete.", timeout=30_000)
    expect(page.locator("#play")).to_have_text("Play")


def test_containers_darken_as_their_turn_nears(page):
    shades = """units => units.map((unit) => [
      Number(unit.querySelector(".figure").textContent), unit.classList[1]])"""
    seen = sorted(page.locator("#side .unit:not(.moving)").evaluate_all(shades))
    in_order_of_leaving = [shade for _, shade in seen]
    assert in_order_of_leaving == sorted(in_order_of_leaving)
    assert len(set(in_order_of_leaving)) > 2


def test_blocks_sort_both_ways_with_failures_last(page, sqlite_history):
    plans, names = sqlite_history.plans(3), page.locator("#block-rows th")
    by_time = [inert(name) for name in sorted(plans, key=lambda name: plans[name].crane_seconds)]
    for order in (by_time, by_time[::-1]):
        page.get_by_role("button", name="Crane time").click()
        expect(names).to_have_text([*order, "stuck", "bad"])
    page.get_by_role("button", name="Block", exact=True).click()
    assert [name for name in names.all_text_contents() if name[0] == "B"] == ["B9", "B10"]


def test_the_printed_work_list_has_every_move(page, sqlite_history):
    plan = sqlite_history.plans(3)["B10"]
    page.evaluate("window.print = () => dispatchEvent(new Event('beforeprint'))")
    page.get_by_role("button", name="Print work list").click()
    page.emulate_media(media="print")
    expect(page.locator("#blocks")).to_be_hidden()
    expect(page.get_by_text("Work list for block B10")).to_be_visible()
    rows = page.locator("#moves tr:visible").evaluate_all(WORK_LIST)
    assert [row[:5] for row in rows] == [
        [str(seq), step.action.title(), step.container, source, target or "truck"]
        for seq, step in enumerate(plan.steps, 1)
        for source, target in [places(BLOCKS["B10"], step)]
    ]
    hours, minutes, seconds = map(int, rows[-1][7].split(":"))
    assert 3600 * hours + 60 * minutes + seconds == pytest.approx(plan.crane_seconds, abs=0.5)


def test_a_container_is_found_and_shown(page):
    choose(page, MARKUP)
    page.get_by_role("searchbox").fill(SOUGHT.lower())
    assert {row[2] for row in page.locator("#moves tr").evaluate_all(WORK_LIST)} == {SOUGHT}
    page.locator("#moves button").last.click()
    expect(page.locator("#caption")).to_contain_text(f"Retrieve {SOUGHT}")


def test_a_short_name_finds_only_its_own_moves(page):
    page.get_by_role("searchbox").fill("1")
    assert {row[2] for row in page.locator("#moves tr").evaluate_all(WORK_LIST)} == {"1"}


def test_choosing_a_container_describes_it_and_lists_its_moves(page):
    choose(page, MARKUP)
    page.locator(f"#side .unit[data-name={SOUGHT}]").click()
    expect(page.locator("#picked")).to_have_text(f"{SOUGHT}, 20 ft, number 5 to leave, buried.")
    assert {row[2] for row in page.locator("#moves tr").evaluate_all(WORK_LIST)} == {SOUGHT}
    choose(page, "B9")
    expect(page.locator("#picked")).to_be_empty()
    expect(page.locator("#moves tr")).to_have_count(10)


def test_buried_containers_are_marked_and_the_next_to_leave_stand_out(page):
    choose(page, MARKUP)
    expect(page.locator("#above .unit:has(.buried.soon) title")).to_contain_text([MARKUP])
    expect(page.locator("#above .buried.soon")).to_have_count(1)
    expect(page.locator("#above .buried")).to_have_count(2)
    marked = page.locator("#side .unit:has(.buried)")
    assert marked.evaluate_all("units => units.map((unit) => unit.dataset.name)") == [
        MARKUP,
        SOUGHT,
    ]
    expect(page.locator("#progress")).to_contain_text("3 buried")


def test_ground_taken_by_the_next_bay_does_not_look_free(page):
    choose(page, MARKUP)
    expect(page.locator("#side .overlap")).to_have_count(0)
    page.get_by_label("Bay in view").select_option(label="Bay 03")
    expect(page.locator("#side .overlap")).to_have_count(2)


@pytest.mark.parametrize("width", [1200, 360])
def test_a_step_is_found_by_its_number_brought_into_view_and_linked_to(page, width):
    page.set_viewport_size({"width": width, "height": 740})
    choose(page, "B9")
    page.get_by_label("Bay in view").select_option(index=1)
    page.get_by_role("searchbox").fill("step 17")
    page.get_by_label("Show step 17").click()
    expect(page.locator("#progress")).to_contain_text("Move 17 of")
    for part in ("#caption", "#above .moving", "#side .moving"):
        expect(page.locator(part)).to_be_in_viewport()
    caption, link = page.inner_text("#caption"), page.url
    assert link.endswith(page.get_attribute("#step-link", "href"))

    page.get_by_role("searchbox").fill("#3")
    page.keyboard.press("Enter")
    expect(page.locator("#progress")).to_contain_text("Move 3 of")
    page.goto("about:blank")
    page.goto(link)
    expect(page.locator("#caption")).to_have_text(caption)
    expect(page.locator("#caption")).to_be_in_viewport()


def test_names_stay_text(page):
    choose(page, MARKUP)
    for part in ("header", "#failures", "#warnings", "#block h2", "#time", "#moves"):
        expect(page.locator(part)).to_contain_text(MARKUP)
    expect(page.locator("img, #moves b")).to_have_count(0)
    assert MARKUP in page.title()


def test_a_narrow_screen_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 320, "height": 640})
    for name in BLOCKS:
        choose(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_a_block_with_nothing_to_retrieve_and_a_run_with_no_plan(page, pages):
    choose(page, FORMULA)
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#caption")).to_have_text("Nothing leaves this block.")
    page.goto((pages / "4.html").as_uri())
    expect(page.locator("h1")).to_contain_text("No block has a plan")
    expect(page.locator("#block-rows td")).to_have_text("queued")


def test_a_run_with_no_night_shows_none(page):
    expect(page.locator(".with-night:visible, .phase, #path .dusk, #replan")).to_have_count(0)
