// The controls of the replay, and the redrawing of everything that follows it.

// At higher speeds a container in flight is only a flicker.
const SHORTEST_FLIGHT = 400;
const LONG_BLOCK_BAYS = 24;

class Player {
  constructor() {
    this.timer = null;
    this.workList = new WorkList((seq) => this.show(seq));
    const on = (id, event, handle) => byId(id).addEventListener(event, handle);
    on("first", "click", () => this.goTo(0));
    on("back", "click", () => this.goTo(this.replay.done - 1));
    on("play", "click", () => this.toggle());
    on("forward", "click", () => this.goTo(this.replay.done + 1));
    on("last", "click", () => this.goTo(Infinity));
    on("to-housekeeping", "click", () => this.goTo(0));
    on("to-day", "click", () => this.goTo(this.replay.housekeepingSteps));
    on("slider", "input", ({ target }) => this.goTo(target.valueAsNumber));
    on("bay", "change", () => this.draw());
    on("zoom", "change", () => this.draw());
    on("above", "click", ({ target }) => this.lookAt(target.closest("[data-bay]")?.dataset.bay));
    on("side", "click", ({ target }) => this.pick(target.closest(".unit")));
    on("path", "click", ({ clientX }) => {
      this.goTo(this.doneAt(clientX - byId("path").getBoundingClientRect().left));
    });
    on("to-list", "click", () => byId("work-list").scrollIntoView());
    on("block", "keydown", (event) => this.press(event));
    addEventListener("resize", () => this.draw());
  }

  open(replay, name) {
    this.name = name;
    this.replay = replay;
    // A long block needs the whole width to be seen from above.
    byId("views").classList.toggle("long", replay.bays.length > LONG_BLOCK_BAYS);
    byId("block").classList.toggle("has-housekeeping", replay.housekeepingSteps > 0);
    byId("block").classList.toggle("has-cranes", replay.hasCranes);
    byId("path-title").textContent = replay.hasCranes ? "The cranes’ paths" : "The crane’s path";
    byId("slider").max = replay.moves.length;
    byId("zoom").checked = replay.duration > 2 * PATH_WINDOW;
    byId("zoom").closest("li").hidden = replay.duration <= PATH_WINDOW;
    const bays = replay.bays.map((bay) => new Option(`Bay ${bay.label}`, bay.index));
    byId("bay").replaceChildren(byId("bay").options[0], ...bays);
    byId("bay").value = "";
    document.querySelectorAll("[data-horizon]").forEach((entry) => {
      entry.textContent = count(replay.horizons[entry.dataset.horizon]);
    });
    byId("closed-key").hidden = !replay.closed.size;
    byId("undone-key").hidden = !replay.hasUndone;
    const meaning = (flag) => `${FLAG_LETTERS[flag]} ${flag}${flag === "hazardous" ? ", with its IMDG classes" : ""}`;
    byId("marks").textContent = [...replay.flags].map(meaning).join(" · ");
    this.workList.open(replay);
    this.pick(null);
    this.goTo(0);
  }

  // A finger cannot hover, so choosing a container also says what it is.
  pick(unit) {
    byId("picked").textContent = unit ? `${unit.querySelector("title").textContent}.` : "";
    this.workList.find(unit?.dataset.name ?? "");
  }

  lookAt(bayIndex) {
    const chosen = byId("bay");
    chosen.value = bayIndex === undefined || bayIndex === chosen.value ? "" : bayIndex;
    this.draw();
  }

  press(event) {
    const { target, key } = event;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (target.matches("select, #find, #zoom") || target.closest("#work-list")) return;
    if (key === " " && target.matches("button")) return;
    const button = { ArrowLeft: "back", ArrowRight: "forward", Home: "first", End: "last", " ": "play" }[key];
    if (!button) return;
    event.preventDefault();
    byId(button).click();
  }

  goTo(done) {
    this.pause();
    this.replay.seek(done);
    this.draw();
  }

  // Brings a step before the reader's eyes, wherever they were on the page.
  show(seq) {
    byId("bay").value = "";
    this.goTo(seq - 1);
    keepInAddress(this.place);
    byId("replay").scrollIntoView();
  }

  get place() {
    return { block: this.name, step: this.replay.done + 1 };
  }

  toggle() {
    if (this.timer) return this.goTo(this.replay.done);
    this.play(this.replay.move ? this.replay.done : 0);
  }

  play(done) {
    this.replay.seek(done);
    if (!this.replay.move) return this.goTo(done);
    const pace = Number(byId("pace").value);
    this.timer = setTimeout(() => this.play(done + 1), pace);
    this.draw(pace >= SHORTEST_FLIGHT ? pace : 0);
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
  }

  draw(flightTime = 0) {
    const { replay } = this;
    const bay = replay.bays[byId("bay").value] ?? replay.craneBay;
    this.drawControls();
    byId("bay-name").textContent = bay.label;
    drawAbove(byId("above"), replay, bay);
    drawSide(byId("side"), replay, bay, flightTime);
    this.doneAt = drawPath(byId("path"), replay, byId("zoom").checked);
    this.workList.follow();
  }

  drawControls() {
    const { move, moves, done, retrieved, retrievals, time, buried, phase, housekeepingSteps, underWay } = this.replay;
    const [total, noun] = [count(moves.length), this.replay.hasCranes ? "Step" : "Move"];
    const progress = move ? `${noun} ${count(move.seq)} of ${total}` : `${total} of ${total} ${noun.toLowerCase()}s made`;
    const others = underWay.length ? ` · ${count(underWay.length)} more under way` : "";
    byId("progress").textContent =
      `${progress}${others} · ${clock(time)} · ${count(retrieved)} of ${count(retrievals)} retrieved · ${count(buried)} buried`;
    byId("step-link").hash = new URLSearchParams(this.place);
    byId("replay").dataset.phase = phase;
    for (const name of ["housekeeping", "day"]) byId(`to-${name}`).ariaCurrent = name === phase;
    byId("slider").value = done;
    byId("slider").ariaValueText = housekeepingSteps ? `${progress}, ${phase}` : progress;
    byId("play").textContent = this.timer ? "Pause" : "Play";
    // A screen reader cannot keep up with a plan that is playing.
    byId("caption").ariaLive = this.timer ? "off" : "polite";
    byId("caption").replaceChildren(...this.caption());
    byId("cranes").replaceChildren(...(this.replay.hasCranes ? craneLines(this.replay) : []));
  }

  caption() {
    const { move, moves } = this.replay;
    if (!move) return [moves.length ? "The plan is complete." : "Nothing leaves this block."];
    if (this.replay.hasCranes) return [`Crane ${move.crane} begins step ${count(move.seq)}. ${move.waits}`];
    return [...stepWords(move), this.craneWords()];
  }

  craneWords() {
    const { waitingCrane: crane, rows } = this.replay;
    if (!crane) return "";
    const row = rows[crane.row - 1];
    return `. The crane sets off from bay ${crane.bay.label}, ${row ? `row ${row}` : "over the truck lane"}.`;
  }
}
