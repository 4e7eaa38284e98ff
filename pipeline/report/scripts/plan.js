// One block part of the way through its plan. replay_data.py writes what this reads.

const stackKey = (bay, row) => `${bay}/${row}`;

class Replay {
  constructor(data) {
    this.bays = data.bays.map(([number, label], index) => ({ number, label, index }));
    this.rows = data.rows;
    this.tiers = data.tiers;
    this.sharedGround = data.sharedGround;
    this.truckRow = data.truckRow;
    this.nightMoves = data.nightMoves;
    this.craneStart = data.craneStart && {
      bay: this.bays.find(({ number }) => number === data.craneStart[0]),
      row: data.craneStart[1],
    };
    this.closed = new Set(data.closed.map(([bay, row]) => stackKey(bay, row)));
    const stacks = this.readStacks(data);
    this.stacks = new Map(stacks.map((stack) => [stackKey(stack.bay.number, stack.row), stack]));
    this.moves = [];
    this.done = 0;
    this.retrieved = 0;
    this.readMoves(data, stacks);
    this.retrievals = this.retrieved;
    this.duration = this.moves.at(-1)?.end ?? 0;
    this.dawn = this.moves[this.nightMoves - 1]?.end ?? 0;
    this.seek(0);
    this.horizons = horizons(this.retrievals);
  }

  readStacks(data) {
    const bays = new Map(this.bays.map((bay) => [bay.number, bay]));
    const containers = data.names.map((name, index) => {
      const [length, flags] = data.kinds[data.kindOf[index]];
      return { name, length, flags, due: data.due[index] || Infinity, leaves: null };
    });
    this.flags = new Set(data.kinds.flatMap(([, flags]) => flags));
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
    data.sources.forEach((sourceIndex, index) => {
      const source = stacks[sourceIndex];
      const target = stacks[data.targets[index]] ?? null;
      const start = this.moves.at(-1)?.end ?? 0;
      const container = source.pile.at(-1);
      if (!target) container.leaves = this.retrieved + 1;
      this.moves.push({
        seq: index + 1,
        phase: index < this.nightMoves ? "night" : "day",
        changed: changed.has(index + 1),
        action: target ? "Relocate" : "Retrieve",
        container,
        source,
        target,
        sourceTier: source.pile.length,
        targetTier: target && target.pile.length + 1,
        from: source.position(source.pile.length),
        to: target ? target.position(target.pile.length + 1) : "truck",
        start,
        end: start + data.durations[index],
      });
      this.seek(index + 1);
    });
  }

  // Makes or takes back moves until `done` of them are made.
  seek(done) {
    const goal = clamp(done, 0, this.moves.length);
    while (this.done < goal) {
      const { source, target, container } = this.moves[this.done++];
      source.pile.pop();
      if (target) target.pile.push(container);
      else this.retrieved++;
    }
    while (this.done > goal) {
      const { source, target, container } = this.moves[--this.done];
      if (target) target.pile.pop();
      else this.retrieved--;
      source.pile.push(container);
    }
  }

  // The move about to be made; undefined once the plan is over.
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

  get craneBay() {
    const last = this.moves.at(-1);
    return (this.move?.source ?? last?.target ?? last?.source ?? this.craneStart)?.bay ?? this.bays[0];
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
    if (container === this.move?.container) return "moving";
    if (container.leaves === null) return "stays";
    const wait = container.leaves - this.retrieved;
    return `soon-${this.horizons.filter((horizon) => wait > horizon).length}`;
  }
}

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

function describe({ name, length, flags, due, leaves }, buried) {
  const stays = due === Infinity ? "stays" : "due after this plan";
  const order = leaves === null ? stays : `number ${count(leaves)} to leave`;
  return [name, length && `${length} ft`, ...flags, order, buried && "buried"].filter(Boolean).join(", ");
}
