// The work list: a page of moves at a time on the screen, and all of them on paper.

const PAGE_MOVES = 10;
const PHASE_TITLES = { housekeeping: "Housekeeping", day: "Day: serving the trucks" };

class WorkList {
  // `show` is given the number of a step that the reader chooses.
  constructor(show) {
    this.search = byId("find");
    this.search.addEventListener("input", () => this.filter());
    this.search.addEventListener("keydown", ({ key }) => key === "Enter" && this.found.length && show(this.found[0].seq));
    for (const id of ["phase", "driver"]) byId(id).addEventListener("change", () => this.filter());
    byId("earlier").addEventListener("click", () => this.turnTo(this.page - 1));
    byId("later").addEventListener("click", () => this.turnTo(this.page + 1));
    byId("moves").addEventListener("click", ({ target }) => {
      const seq = target.closest("tr")?.dataset.seq;
      if (seq) show(Number(seq));
    });
    byId("print").addEventListener("click", () => {
      document.body.classList.add("work-list-only");
      print();
    });
    addEventListener("beforeprint", () => this.listOnPaper());
    addEventListener("afterprint", () => {
      document.body.classList.remove("work-list-only");
      byId("more-sheets").replaceChildren();
      this.turnTo(this.page);
    });
  }

  open(replay) {
    this.replay = replay;
    const cranes = replay.cranes.map(({ number }) => new Option(`Crane ${number}`, number));
    byId("driver").replaceChildren(byId("driver").options[0], ...cranes);
    byId("phase").value = byId("driver").value = "";
    this.find("");
  }

  // The steps of the phase and of the crane that the reader has chosen, or of all.
  get chosen() {
    const [phase, crane] = [byId("phase").value, Number(byId("driver").value)];
    return this.replay.moves.filter((move) => (!phase || move.phase === phase) && (!crane || move.crane === crane));
  }

  find(name) {
    this.search.value = name;
    this.filter();
  }

  filter() {
    const sought = this.search.value.trim().toLowerCase();
    this.filtered = sought !== "";
    const near = this.chosen.filter(({ container, from, to, changed }) =>
      (changed && sought === "changed") || [container?.name ?? "", from, to].some((text) => text.toLowerCase().includes(sought)),
    );
    // A name as short as 14 is also part of many positions.
    const exact = near.filter(({ container }) => container?.name.toLowerCase() === sought);
    const number = Number(sought.match(/^(?:step|move|#)? ?([\d,]+)$/)?.[1].replaceAll(",", ""));
    // Digits are a container's whole name first, then a step's number, and last a part of anything.
    this.found = exact.length ? exact : [...new Set([...this.chosen.filter(({ seq }) => seq === number), ...near])];
    this.page = 0;
    this.follow();
  }

  // Turns to the replay's move, unless the reader is searching.
  follow() {
    const passed = this.found.findLastIndex(({ seq }) => seq <= this.replay.done) + 1;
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
      const opens = this.replay.housekeepingSteps > 0 && move.phase !== moves[index - 1]?.phase;
      return [...(opens ? [this.phaseRow(move.phase)] : []), ...this.rows(move)];
    });
    body.replaceChildren(...rows);
    if (focused) body.querySelector(`[data-seq="${focused.dataset.seq}"] button`)?.focus();
  }

  // Each crane has one driver for the housekeeping and another by day, and each gets sheets that say whose they are.
  listOnPaper() {
    const { chosen } = this;
    const lists = ["housekeeping", "day"].flatMap((phase) =>
      this.replay.cranes.map(({ number }) => chosen.filter((move) => move.phase === phase && move.crane === number)),
    );
    const [first = [], ...rest] = lists.filter((moves) => moves.length);
    const table = byId("moves").closest("table");
    const sheets = () => html("table", {}, table.tHead.cloneNode(true), html("tbody"));
    byId("more-sheets").replaceChildren(...rest.map((moves) => this.fillSheets(sheets(), moves)));
    this.fillSheets(table, first);
  }

  fillSheets(table, moves) {
    const { hasCranes, housekeepingSteps } = this.replay;
    const whose = moves.length ? [hasCranes && `Crane ${moves[0].crane}`, housekeepingSteps && PHASE_TITLES[moves[0].phase]] : [];
    table.querySelector("[data-phase-title]").textContent = whose.map((words) => (words ? ` · ${words}` : "")).join("");
    const rows = document.createDocumentFragment();
    for (const move of moves) rows.append(...this.rows(move));
    table.tBodies[0].replaceChildren(rows);
    return table;
  }

  phaseRow(phase) {
    const total = this.chosen.filter((move) => move.container && move.phase === phase).length;
    const time = byId("driver").value ? "" : ` · ${this.replay.phases[phase]}`;
    const size = html("span", { class: "note" }, `${count(total)} ${total === 1 ? "move" : "moves"}${time}`);
    return html("tr", { class: `phase ${phase}-phase` }, html("th", { colspan: 10 }, PHASE_TITLES[phase], " ", size));
  }

  // A step's line, and above it what its driver must wait for, so that nobody reads that too late.
  rows(move) {
    const { seq, container, target, waits } = move;
    const cell = (content, style, ...more) => html("td", { class: style }, content, ...more);
    const marks = move.changed ? [" ", html("span", { class: "changed" }, "changed")] : [];
    const booked = !target && container?.booked ? [" ", html("span", { class: "booked" }, container.booked)] : [];
    const unit = container ? unitWords(container) : [];
    const state = { "data-seq": seq, "aria-current": move === this.replay.move };
    const line = html(
      "tr",
      { ...state, class: "step" },
      cell(html("button", { class: "link", "aria-label": `Show step ${seq}` }, seq), "number"),
      ...(this.replay.hasCranes ? [cell(move.crane, "driver")] : []),
      cell(move.action, move.action.toLowerCase(), ...marks),
      cell(container?.name ?? "", "name"),
      cell(move.from, "name from"),
      cell(move.to, "name to", ...booked),
      cell(unit.join(", "), container?.flags.includes("hazardous") ? "kind failed" : "kind"),
      cell(clock(move.start), "number starts"),
      cell(clock(move.end), "number ends"),
      cell("", "paper"),
    );
    if (!waits) return [line];
    return [html("tr", { ...state, class: "waits" }, html("td"), html("td", { colspan: 9 }, `Step ${seq} · ${waits}`)), line];
  }
}
