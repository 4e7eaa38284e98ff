// The work list: a page of moves at a time on the screen, and all of them on paper.

const PAGE_MOVES = 10;

class WorkList {
  constructor(goTo) {
    this.search = byId("find");
    this.search.addEventListener("input", () => this.filter());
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
    addEventListener("beforeprint", () => this.list(this.replay.moves));
    addEventListener("afterprint", () => {
      document.body.classList.remove("work-list-only");
      this.turnTo(this.page);
    });
  }

  open(replay) {
    this.replay = replay;
    this.find("");
  }

  find(text) {
    this.search.value = text;
    this.filter();
  }

  filter() {
    const sought = this.search.value.trim().toLowerCase();
    this.filtered = sought !== "";
    const near = this.replay.moves.filter(({ container, from, to }) =>
      [container.name, from, to].some((text) => text.toLowerCase().includes(sought)),
    );
    // A name as short as 14 is also part of many positions.
    const exact = near.filter(({ container }) => container.name.toLowerCase() === sought);
    this.found = exact.length ? exact : near;
    this.page = 0;
    this.follow();
  }

  // Turns to the replay's move, unless the reader is searching.
  follow() {
    this.turnTo(this.filtered ? this.page : Math.floor(this.replay.done / PAGE_MOVES));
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
    const rows = document.createDocumentFragment();
    for (const move of moves) rows.append(this.row(move));
    body.replaceChildren(rows);
    if (focused) body.querySelector(`[data-seq="${focused.dataset.seq}"] button`)?.focus();
  }

  row(move) {
    const { seq, container } = move;
    const cell = (content, style) => html("td", { class: style }, content);
    const show = html("button", { class: "link", "aria-label": `Show move ${seq}` }, seq);
    return html(
      "tr",
      { "data-seq": seq, "aria-current": move === this.replay.move },
      cell(show, "number"),
      cell(move.action, move.action.toLowerCase()),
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
