// One bay from the side: rows across, tiers up, the truck beside them.

const SIDE = { left: 22, top: 22, bottom: 22 };
const FLAG_LETTERS = { reefer: "R", "out of gauge": "O", empty: "E", hazardous: "H" };

function sideLayout(replay, room) {
  const columns = replay.rows.length + 1;
  const cell = clamp(Math.floor((room - SIDE.left - 2) / columns), 28, 84);
  const tierHeight = clamp(Math.floor(heightFor(room) / (replay.tiers.length + 1)), 22, Math.min(cell, 48));
  // One tier's height is left above the stacks for the container in flight.
  const ground = SIDE.top + (replay.tiers.length + 1) * tierHeight;
  const firstRow = replay.truckRow === 0 ? 0 : 1;
  return {
    cell,
    tierHeight,
    ground,
    width: SIDE.left + columns * cell + 2,
    height: ground + SIDE.bottom,
    x: (row) => SIDE.left + (row - firstRow + 0.5) * cell,
    y: (tier) => ground - (tier - 0.5) * tierHeight,
  };
}

function endFace(layout, [x, y], style) {
  const [width, height] = [layout.cell - 4, layout.tierHeight - 2];
  return svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 2, class: style });
}

function* sideGround(replay, layout, bay) {
  const { ground, cell } = layout;
  for (const [index, name] of replay.tiers.entries()) {
    yield label(SIDE.left - 6, layout.y(index + 1), name, "tick end");
  }
  for (const [index, name] of replay.rows.entries()) {
    const x = layout.x(index + 1);
    yield label(x, ground + 13, name);
    if (replay.isClosed(bay, index + 1)) yield endFace(layout, [x, layout.y(1)], "closed");
  }
  const x = layout.x(replay.truckRow);
  const bed = { x: x - cell / 2 + 2, y: ground - 10, width: cell - 4, height: 4, rx: 1 };
  yield svg("rect", { ...bed, class: "truck" });
  for (const side of [-1, 1]) {
    yield svg("circle", { cx: x + side * cell * 0.27, cy: ground - 3, r: 3.5, class: "truck" });
  }
  yield label(x, ground + 13, "truck");
  const level = { x1: SIDE.left, x2: layout.width - 2, y1: ground + 1, y2: ground + 1 };
  yield svg("line", { ...level, class: "ground" });
}

// A row can look free and yet be taken, by containers of the next bay that reach into this one.
function* sideOverlaps(replay, layout, bay) {
  for (let row = 1; row <= replay.rows.length; row++) {
    const others = replay.overlapping(bay).filter((other) => replay.pile(other, row).length);
    if (!others.length || replay.pile(bay, row).length) continue;
    const tiers = Math.max(...others.map((other) => replay.pile(other, row).length));
    for (let tier = 1; tier <= tiers; tier++) {
      yield endFace(layout, [layout.x(row), layout.y(tier)], "overlap");
    }
    yield label(layout.x(row), layout.y(1) - 5, "bay", "tick small");
    yield label(layout.x(row), layout.y(1) + 5, others.map((other) => other.label), "tick small");
  }
}

// The words on a container: its turn to leave and its marks, over its name where that fits.
function faceLines(layout, { name, leaves, flags, classes, undone }) {
  const more = classes.length > 1 && layout.cell < 50;
  const letters = flags.map((flag) => FLAG_LETTERS[flag]).join("") + (more ? `${classes[0]}+` : classes.join("+"));
  const turn = undone ? "!" : leaves;
  const named = layout.tierHeight >= 30 && layout.cell >= 6.4 * Math.max(name.length, 11);
  return named ? [[turn, letters].filter(Boolean).join(" "), name] : [turn ?? "", letters];
}

function sideContainer(replay, layout, container, [x, y], buried) {
  const [first, second] = faceLines(layout, container);
  const lift = first && second ? Math.min(7, layout.tierHeight / 4.4) : 0;
  return svg(
    "g",
    { class: `unit ${replay.shade(container)}`, "data-name": container.name },
    svg("title", {}, describe(container, buried)),
    endFace(layout, [x, y], "box"),
    ...(buried ? [buriedMark(replay, [container], [x, y], [layout.cell - 4, layout.tierHeight - 2])] : []),
    label(x, y - lift, first, layout.cell < 38 ? "figure small" : "figure"),
    label(x, y + lift, second, "figure smallest"),
  );
}

// The corners of the moving container's way through this bay: up, across and down.
function sideRoute(replay, { source, target, sourceTier, targetTier }, layout, bay) {
  const flight = layout.y(replay.tiers.length + 1);
  const from = [layout.x(source.row), layout.y(sourceTier)];
  const to = target
    ? [layout.x(target.row), layout.y(targetTier)]
    : [layout.x(replay.truckRow), layout.y(1) - 10];
  const [leaves, lands] = [source.bay === bay, (target ?? source).bay === bay];
  const corners = [
    ...(leaves ? [from, [from[0], flight]] : []),
    ...(lands ? [[to[0], flight], to] : []),
  ];
  return { corners, leaves, lands };
}

function* sideMove(move, layout, { corners, leaves, lands }) {
  const [first, last] = [corners[0], corners.at(-1)];
  if (lands) yield endFace(layout, last, "landing");
  const start = leaves ? [first[0], first[1] - layout.tierHeight / 2] : first;
  yield* arrow([start, ...corners.slice(1)]);
  if (leaves && lands) return;
  const note = leaves ? `to bay ${move.target.bay.label}` : `from bay ${move.source.bay.label}`;
  const [x, y] = leaves ? last : first;
  yield label(clamp(x, 44, layout.width - 44), y - layout.tierHeight / 2 - 8, note, "tick strong");
}

function fly(shape, corners, duration) {
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  const [startX, startY] = corners[0];
  const held = [corners[0], ...corners, corners.at(-1)];
  const frames = held.map(([x, y]) => ({ translate: `${x - startX}px ${y - startY}px` }));
  shape.animate(frames, { duration, fill: "forwards" });
}

// With a `flightTime` in milliseconds, the moving container travels its route.
function drawSide(canvas, replay, bay, flightTime) {
  const layout = sideLayout(replay, canvas.parentElement.clientWidth);
  const units = replay.rows.flatMap((_, index) => {
    const pile = replay.pile(bay, index + 1);
    const buried = buriedIn(pile);
    return pile.map((container, level) => {
      const centre = [layout.x(index + 1), layout.y(level + 1)];
      return sideContainer(replay, layout, container, centre, buried.has(container));
    });
  });
  const step = replay.moving.find(({ source, target }) => source.bay === bay || target?.bay === bay);
  const route = step && sideRoute(replay, step, layout, bay);
  const moving = units.filter((unit) => unit.classList.contains("moving"));
  for (const flight of canvas.getAnimations({ subtree: true })) flight.cancel();
  paint(canvas, layout.width, layout.height, [
    ...sideGround(replay, layout, bay),
    ...sideOverlaps(replay, layout, bay),
    ...units.filter((unit) => !moving.includes(unit)),
    ...(route ? sideMove(step, layout, route) : []),
    ...moving,
  ]);
  if (!moving.length) return;
  keepInSight(canvas.parentElement, route.corners[0][0]);
  if (flightTime && step === replay.move) fly(canvas.lastElementChild, route.corners, flightTime);
}
