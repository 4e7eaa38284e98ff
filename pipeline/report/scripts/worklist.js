// The work list: a page of moves at a time on the screen, and all of them on paper.

const PAGE_MOVES = 10;
const PHASE_TITLES = { night: "Night: housekeeping", day: "Day: serving the trucks" };

class WorkList {
  constructor(goTo) {
    this.search = byId("find");
    this.search.addEventListener("input", () => this.filter());
    byId("phase").addEventListener("change", () => this.filter());
    byId("earlier").addEventListener("click", () => this.turnTo(this.page - 1));
    byId("later").addEventListener("click", () => this.turnTo(this.page + 1));
    byId("moves").addEventListener("click", ({ target }) => {
      const seq = target.closest("tr")?.dataset.seq;
      if (seq) goTo(seq - 1);
    });
    byId("print").addEventListener("click", () => {
      document.body.classList.add("work-list-only");
      print();
    });
    addEventListener("beforeprint", () => this.listOnPaper());
    addEventListener("afterprint", () => {
      document.body.classList.remove("work-list-only");
      byId("day-sheets").replaceChildren();
      this.turnTo(this.page);
    });
  }

  open(replay) {
    this.replay = replay;
    byId("phase").value = "";
    this.find("");
  }

  // The moves of the night, of the day or of both, as the reader has chosen.
  get chosen() {
    const phase = byId("phase").value;
    return this.replay.moves.filter((move) => !phase || move.phase === phase);
  }

  find(text) {
    this.search.value = text;
    this.filter();
  }

  filter() {
    const sought = this.search.value.trim().toLowerCase();
    this.filtered = sought !== "";
    const near = this.chosen.filter(({ container, from, to, changed }) =>
      (changed && sought === "changed") || [container.name, from, to].some((text) => text.toLowerCase().includes(sought)),
    );
    // A name as short as 14 is also part of many positions.
    const exact = near.filter(({ container }) => container.name.toLowerCase() === sought);
    this.found = exact.length ? exact : near;
    this.page = 0;
    this.follow();
  }

  // Turns to the replay's move, unless the reader is searching.
  follow() {
    const passed = this.replay.done + 1 - (this.found[0]?.seq ?? 1);
    this.turnTo(this.filtered ? this.page : Math.floor(passed / PAGE_MOVES));
  }

  turnTo(page) {
    const total = this.found.length;
    const lastPage = Math.max(0, Math.ceil(total / PAGE_MOVES) - 1);
    this.page = clamp(page, 0, lastPage);
    const first = this.page * PAGE_MOVES;
    const shown = this.found.slice(first, first + PAGE_MOVES);
    this.list(shown);
    byId("earlier").ariaDisabled = this.page === 0;
    byId("later").ariaDisabled = this.page === lastPage;
    byId("listed").textContent = total
      ? `${count(first + 1)}–${count(first + shown.length)} of ${count(total)}`
      : "No moves";
  }

  list(moves) {
    const body = byId("moves");
    const focused = body.contains(document.activeElement) && document.activeElement.closest("tr");
    const rows = moves.flatMap((move, index) => {
      const opens = this.replay.nightMoves > 0 && move.phase !== moves[index - 1]?.phase;
      return opens ? [this.phaseRow(move.phase), this.row(move)] : [this.row(move)];
    });
    body.replaceChildren(...rows);
    if (focused) body.querySelector(`[data-seq="${focused.dataset.seq}"] button`)?.focus();
  }

  // Different drivers work the night and the day, so each gets sheets of their own that say so.
  listOnPaper() {
    const [night, day] = ["night", "day"].map((phase) => this.chosen.filter((move) => move.phase === phase));
    const table = byId("moves").closest("table");
    byId("day-sheets").replaceChildren();
    this.fillSheets(table, night.length ? night : day);
    if (!night.length || !day.length) return;
    const second = html("table", {}, table.tHead.cloneNode(true), html("tbody"));
    this.fillSheets(second, day);
    byId("day-sheets").append(second);
  }

  fillSheets(table, moves) {
    const title = this.replay.nightMoves && moves.length ? ` · ${PHASE_TITLES[moves[0].phase]}` : "";
    table.querySelector("[data-phase-title]").textContent = title;
    const rows = document.createDocumentFragment();
    for (const move of moves) rows.append(this.row(move));
    table.tBodies[0].replaceChildren(rows);
  }

  phaseRow(phase) {
    const { moves, nightMoves, dawn, duration } = this.replay;
    const [total, time] = phase === "night" ? [nightMoves, dawn] : [moves.length - nightMoves, duration - dawn];
    const size = html("span", { class: "note" }, `${count(total)} ${total === 1 ? "move" : "moves"} · ${clock(time)}`);
    return html("tr", { class: `phase ${phase}-phase` }, html("th", { colspan: 9 }, PHASE_TITLES[phase], " ", size));
  }

  row(move) {
    const { seq, container } = move;
    const cell = (content, style, ...more) => html("td", { class: style }, content, ...more);
    const marks = move.changed ? [" ", html("span", { class: "changed" }, "changed")] : [];
    const show = html("button", { class: "link", "aria-label": `Show move ${seq}` }, seq);
    return html(
      "tr",
      { "data-seq": seq, "aria-current": move === this.replay.move },
      cell(show, "number"),
      cell(move.action, move.action.toLowerCase(), ...marks),
      cell(container.name, "name"),
      cell(move.from, "name"),
      cell(move.to, "name"),
      cell([container.length && `${container.length} ft`, ...container.flags].filter(Boolean).join(", "), "wide"),
      cell(clock(move.start), "number wide"),
      cell(clock(move.end), "number wide"),
      cell("", "paper"),
    );
  }
}
