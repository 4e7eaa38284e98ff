// One block part of the way through its plan. replay_data.py writes what this reads.

// Beyond the block's ends, so many bay numbers are drawn as wide as a bay, up to so many bays.
const [BAY_NUMBERS_BEYOND, MOST_BEYOND] = [4, 4];

const stackKey = (bay, row) => `${bay}/${row}`;
const lastEnd = (steps) => steps.reduce((last, { end }) => Math.max(last, end), 0);

class Replay {
  constructor(data) {
    this.bays = data.bays.map(([number, label], index) => ({ number, label, index }));
    this.rows = data.rows;
    this.tiers = data.tiers;
    this.sharedGround = data.sharedGround;
    this.truckRow = data.truckRow;
    this.housekeepingSteps = data.housekeepingSteps;
    this.phases = data.phases;
    this.cranes = Array.from({ length: data.cranes ?? 1 }, (_, index) => (
      { number: index + 1, firstBay: data.craneStarts[index]?.[0], steps: [] }
    ));
    this.hasCranes = this.cranes.length > 1;
    const [start] = this.hasCranes ? [] : data.craneStarts;
    this.craneStart = start && { bay: this.nearestBay(start[0]), row: start[1] };
    this.closed = new Set(data.closed.map(([bay, row]) => stackKey(bay, row)));
    const stacks = this.readStacks(data);
    this.stacks = new Map(stacks.map((stack) => [stackKey(stack.bay.number, stack.row), stack]));
    this.moves = [];
    this.done = 0;
    this.retrieved = 0;
    this.underWay = [];
    this.readMoves(data, stacks);
    this.retrievals = this.retrieved;
    const leaving = this.moves.filter(({ source, target }) => source && !target).sort((a, b) => a.end - b.end);
    leaving.forEach(({ container }, index) => (container.leaves = index + 1));
    this.duration = lastEnd(this.moves);
    this.dawn = lastEnd(this.moves.slice(0, this.housekeepingSteps));
    for (const crane of this.cranes) {
      if (data.cranesOut?.includes(crane.number)) crane.state = "out of service";
      else if (!crane.steps.some(({ container }) => container)) crane.state = "parked";
    }
    this.seek(0);
    this.horizons = horizons(this.retrievals);
  }

  readStacks(data) {
    const bays = new Map(this.bays.map((bay) => [bay.number, bay]));
    const undone = new Set(data.undone);
    const containers = data.names.map((name, index) => {
      const [length, flags, classes] = data.kinds[data.kindOf[index]];
      const booked = data.times[data.booked[index]];
      return { name, length, flags, classes, booked, undone: undone.has(index), due: data.due[index] || Infinity, leaves: null };
    });
    this.flags = new Set(data.kinds.flatMap(([, flags]) => flags));
    this.hasUndone = undone.size > 0;
    let taken = 0;
    return data.stacks.map(([bay, row, height, stem, ending]) => ({
      bay: bays.get(bay),
      row,
      pile: containers.slice(taken, (taken += height)),
      position: (tier) => stem + data.endings[ending][tier - 1],
    }));
  }

  readMoves(data, stacks) {
    // Only a replan has these.
    const changed = new Set(data.changed);
    data.sources.forEach((source, index) => {
      const crane = this.cranes[(data.craneOf?.[index] ?? 1) - 1];
      const start = data.starts?.[index] ?? this.moves.at(-1)?.end ?? 0;
      const travel = data.travels?.[index];
      const work = travel ? travelStep(...travel) : this.liftStep(stacks[source], stacks[data.targets[index]] ?? null);
      crane.firstBay ??= work.sourceBay;
      const step = {
        ...work,
        seq: index + 1,
        phase: index < this.housekeepingSteps ? "housekeeping" : "day",
        changed: changed.has(index + 1),
        crane: crane.number,
        setOff: crane.steps.at(-1)?.endBay ?? crane.firstBay,
        waits: data.waits?.[index],
        start,
        end: start + data.durations[index],
      };
      this.moves.push(step);
      crane.steps.push(step);
      this.make(this.moves[this.done++]);
    });
  }

  liftStep(source, target) {
    const container = source.pile.at(-1);
    return {
      action: target ? "Relocate" : "Retrieve",
      container,
      source,
      target,
      sourceBay: source.bay.number,
      endBay: (target ?? source).bay.number,
      sourceTier: source.pile.length,
      targetTier: target && target.pile.length + 1,
      from: source.position(source.pile.length),
      to: target ? target.position(target.pile.length + 1) : "truck",
    };
  }

  // Goes to the moment at which `done` steps have begun and the next begins. Another crane's step that
  // has not ended by then is not made. It holds its bays, so no later step can depend on it.
  seek(done) {
    const goal = clamp(done, 0, this.moves.length);
    for (const step of this.underWay) this.make(step);
    while (this.done < goal) this.make(this.moves[this.done++]);
    while (this.done > goal) this.takeBack(this.moves[--this.done]);
    const lastBegun = this.cranes.map(({ steps }) => steps.findLast(({ seq }) => seq <= goal));
    this.underWay = lastBegun.filter((step) => step?.end > this.time);
    for (const step of this.underWay) this.takeBack(step);
  }

  make({ source, target, container }) {
    source?.pile.pop();
    if (target) target.pile.push(container);
    else if (source) this.retrieved++;
  }

  takeBack({ source, target, container }) {
    if (target) target.pile.pop();
    else if (source) this.retrieved--;
    source?.pile.push(container);
  }

  // The moves about to begin or under way.
  get moving() {
    return [this.move, ...this.underWay].filter((step) => step?.container);
  }

  // A bay number as a place in the list of bays. Between them and beyond their ends it is a fraction.
  along(number) {
    const { bays } = this;
    const next = bays.findIndex((bay) => bay.number >= number);
    if (next > 0) return next - (bays[next].number - number) / (bays[next].number - bays[next - 1].number);
    const end = next ? bays.at(-1) : bays[0];
    return end.index + clamp((number - end.number) / BAY_NUMBERS_BEYOND, -MOST_BEYOND, MOST_BEYOND);
  }

  nearestBay(number) {
    return this.bays[clamp(Math.round(this.along(number)), 0, this.bays.length - 1)];
  }

  // The step about to be made; undefined once the plan is over.
  get move() {
    return this.moves[this.done];
  }

  get time() {
    return this.move?.start ?? this.duration;
  }

  get phase() {
    return this.move?.phase ?? "day";
  }

  // Where earlier work left the crane, until the first move is made.
  get waitingCrane() {
    return this.done === 0 ? this.craneStart : null;
  }

  get buried() {
    return [...this.stacks.values()].reduce((total, { pile }) => total + buriedIn(pile).size, 0);
  }

  // The bay of the crane whose step is next, or was last.
  get craneBay() {
    const number = this.move?.sourceBay ?? this.moves.at(-1)?.endBay ?? this.cranes[0].firstBay;
    return number === undefined ? this.bays[0] : this.nearestBay(number);
  }

  pile(bay, row) {
    return this.stacks.get(stackKey(bay.number, row))?.pile ?? [];
  }

  // The bays whose containers stand on some of this one's ground.
  overlapping(bay) {
    if (!this.sharedGround) return [];
    return this.bays.filter(({ number }) => Math.abs(number - bay.number) === 1);
  }

  isClosed(bay, row) {
    return this.closed.has(stackKey(bay.number, row));
  }

  // The style that says how soon a container leaves, counted from now.
  shade(container) {
    if (this.moving.some((step) => step.container === container)) return "moving";
    if (container.undone) return "undone";
    if (container.leaves === null) return "stays";
    const wait = container.leaves - this.retrieved;
    return `soon-${this.horizons.filter((horizon) => wait > horizon).length}`;
  }
}

const travelStep = ([sourceBay, from], [endBay, to]) => ({ action: "Travel", sourceBay, endBay, from, to });

// Three round counts of retrievals that divide a plan into soon, and less and less soon.
function horizons(retrievals) {
  const round = [1, 2, 5].flatMap((digit) => [1, 10, 100, 1e3, 1e4, 1e5].map((ten) => digit * ten));
  const under = (share) => round.filter((number) => number <= retrievals * share);
  return [0.07, 0.25, 0.6].map((share, index) => Math.max(index + 1, ...under(share)));
}

// The containers of a stack that stand under one that is due later, or stays.
function buriedIn(pile) {
  return new Set(pile.filter(({ due }, level) => pile.slice(level + 1).some((over) => over.due > due)));
}

function unitWords({ length, flags, classes }) {
  const marks = flags.map((flag) => (flag === "hazardous" && classes.length ? `IMDG ${classes.join(" + ")}` : flag));
  return length ? [`${length} ft`, ...marks] : marks;
}

function describe(container, buried) {
  const { name, due, leaves, undone } = container;
  const stays = undone ? "due, but no crane can reach it" : due === Infinity ? "stays" : "due after this plan";
  const order = leaves === null ? stays : `number ${count(leaves)} to leave`;
  return [name, ...unitWords(container), order, buried && "buried"].filter(Boolean).join(", ");
}
