// The block from above: bays across, rows down, each stack coloured as its top container.

const ABOVE = { left: 22, top: 22, lane: 20, gap: 4, bottom: 4 };

// Each bay's centre and half its length, in units of half a 20 ft slot. Where bays share their
// ground, an even bay is twice as long and overlaps its neighbours.
function bayExtents(replay) {
  const extents = [];
  for (const bay of replay.bays) {
    const half = replay.sharedGround && bay.number % 2 === 0 ? 2 : 1;
    const before = extents.at(-1);
    const touching = before ? before.half + half : half;
    const apart = before && replay.sharedGround ? bay.number - before.bay.number : touching;
    extents.push({ bay, half, centre: (before?.centre ?? 0) + Math.min(apart, touching) });
  }
  return extents;
}

function aboveLayout(replay, room) {
  const extents = bayExtents(replay);
  const units = Math.max(...extents.map(({ centre, half }) => centre + half));
  const unit = clamp((room - ABOVE.left - 2) / units, 7, 46);
  const rowHeight = clamp(Math.floor(heightFor(room) / replay.rows.length), 16, 44);
  const top = ABOVE.top + (replay.truckRow === 0 ? ABOVE.lane + ABOVE.gap : 0);
  const rowsHeight = replay.rows.length * rowHeight;
  const laneTop = replay.truckRow === 0 ? ABOVE.top : top + rowsHeight + ABOVE.gap;
  return {
    rowHeight,
    laneTop,
    width: Math.floor(ABOVE.left + units * unit + 2),
    height: ABOVE.top + ABOVE.lane + ABOVE.gap + rowsHeight + ABOVE.bottom,
    x: (bay) => ABOVE.left + extents[bay.index].centre * unit,
    y: (row) => top + (row - 0.5) * rowHeight,
    length: (bay) => extents[bay.index].half * 2 * unit,
  };
}

function footprint(layout, bay, row, style, ...children) {
  const [width, height] = [layout.length(bay) - 2, layout.rowHeight - 2];
  const [x, y] = [layout.x(bay) - width / 2, layout.y(row) - height / 2];
  return svg("rect", { x, y, width, height, rx: 2, class: style }, ...children);
}

function* aboveGround(replay, layout, shown) {
  const lane = { x: ABOVE.left, y: layout.laneTop, height: ABOVE.lane, rx: 2, class: "lane" };
  yield svg("rect", { ...lane, width: layout.width - ABOVE.left - 2 });
  // The words keep clear of the arrow that leads to the truck.
  const early = layout.x(shown) < ABOVE.left + 80;
  const [x, anchor] = early ? [layout.width - 8, "end"] : [ABOVE.left + 6, "start"];
  const words = layout.width < 160 || replay.hasCranes ? "" : "truck lane";
  yield label(x, layout.laneTop + ABOVE.lane / 2, words, `tick ${anchor}`);
  for (const [index, name] of replay.rows.entries()) {
    yield label(ABOVE.left - 6, layout.y(index + 1), name, "tick end");
    for (const bay of replay.bays) {
      yield footprint(layout, bay, index + 1, replay.isClosed(bay, index + 1) ? "closed" : "slot");
    }
  }
}

// The bay in view is always named, and the others where there is room.
function* bayLabels(replay, layout, shown) {
  const clear = (bay, x) => Math.abs(layout.x(bay) - x) >= bay.label.length * 7 + 3;
  let last = -Infinity;
  for (const bay of replay.bays) {
    if (bay !== shown && !(clear(bay, last) && clear(bay, layout.x(shown)))) continue;
    last = layout.x(bay);
    yield label(last, 9, bay.label, bay === shown ? "tick strong" : "tick");
  }
}

// A corner of the box with this centre and size: solid if one of the buried is soon to leave.
function buriedMark(replay, buried, [x, y], [width, height]) {
  const size = Math.min(13, width * 0.45, height * 0.45);
  const [left, top] = [x - width / 2 + 1, y - height / 2 + 1];
  const soon = buried.some((container) => replay.shade(container) === "soon-0");
  return svg("path", { d: `M${left} ${top}h${size}l${-size} ${size}z`, class: soon ? "buried soon" : "buried" });
}

// The containers of a closed stack hide its hatched ground, so its edge is hatched too.
function closedEdge([x, y], [width, height]) {
  const edge = { x: x - width / 2, y: y + height * 0.28, width, height: height * 0.22 };
  return svg("g", {}, svg("rect", { ...edge, class: "slot" }), svg("rect", { ...edge, class: "closed" }));
}

// That of its top container, unless that hides one which is left undone.
function stackShade(replay, pile) {
  const top = replay.shade(pile.at(-1));
  return top !== "moving" && pile.some(({ undone }) => undone) ? "undone" : top;
}

function* aboveStacks(replay, layout) {
  for (const { bay, row, pile } of replay.stacks.values()) {
    if (!pile.length) {
      // Holding the stack's place in the drawing spares those after it from being painted anew.
      yield svg("g");
      continue;
    }
    const buried = buriedIn(pile);
    const [centre, size] = [[layout.x(bay), layout.y(row)], [layout.length(bay) - 2, layout.rowHeight - 2]];
    const names = pile.map((container) => describe(container, buried.has(container))).reverse().join("\n");
    yield svg(
      "g",
      { class: `unit ${stackShade(replay, pile)}`, "data-bay": bay.index },
      svg("title", {}, names),
      footprint(layout, bay, row, "box"),
      ...(replay.isClosed(bay, row) ? [closedEdge(centre, size)] : []),
      ...(buried.size ? [buriedMark(replay, [...buried], centre, size)] : []),
      label(...centre, pile.length, "figure"),
    );
  }
}

function* aboveMove({ source, target }, layout) {
  const from = [layout.x(source.bay), layout.y(source.row)];
  const to = target
    ? [layout.x(target.bay), layout.y(target.row)]
    : [from[0], layout.laneTop + ABOVE.lane / 2];
  if (target) yield footprint(layout, target.bay, target.row, "landing");
  // The arrow keeps clear of the stacks' figures: beside them in a bay, else short of them.
  if (from[0] === to[0]) {
    const x = from[0] + Math.min(12, layout.length(source.bay) / 2 - 3);
    yield* arrow([from, to].map(([, y]) => [x, y]));
  } else {
    yield* arrow([towards(from, to, 7), towards(to, from, 7)]);
  }
}

// Where earlier work left the crane, and its empty trip to the first move.
function* aboveCrane({ waitingCrane: { bay, row }, truckRow, move }, layout) {
  const [cx, cy] = [layout.x(bay), row === truckRow ? layout.laneTop + ABOVE.lane / 2 : layout.y(row)];
  if (move) {
    const lift = [layout.x(move.source.bay), layout.y(move.source.row)];
    const points = [[cx, cy], towards(lift, [cx, cy], 9)].join(" ");
    yield svg("polyline", { points, class: "halo" });
    yield svg("polyline", { points, class: "empty-trip" });
  }
  yield svg("circle", { cx, cy, r: 6, class: "crane" });
}

// Each of several cranes: the bays that it holds, its number in the lane, and the move it is making.
function* aboveCranes(replay, layout) {
  const x = (number) => {
    const place = clamp(replay.along(number), 0, replay.bays.length - 1);
    const [before, after] = [Math.floor, Math.ceil].map((round) => layout.x(replay.bays[round(place)]));
    const beyond = (replay.along(number) - place) * layout.width;
    return clamp(before + (after - before) * (place % 1) + beyond, ABOVE.left - 8, layout.width - 9);
  };
  for (const { crane, step, bay, holds } of cranesNow(replay)) {
    const [left, right] = holds.map(x);
    const band = { x: left - 9, y: layout.laneTop, width: right - left + 18, height: ABOVE.lane, rx: 9 };
    yield svg("rect", { ...band, class: `held crane-${crane.number}` });
    if (step?.container) yield* aboveMove(step, layout);
    yield craneBadge(crane, x(bay), layout.laneTop + ABOVE.lane / 2);
  }
}

function towards(from, to, length) {
  const share = Math.min(0.3, length / Math.hypot(to[0] - from[0], to[1] - from[1]));
  return from.map((value, axis) => value + (to[axis] - value) * share);
}

function* arrow(corners) {
  const points = corners.join(" ");
  yield svg("polyline", { points, class: "halo" });
  yield svg("polyline", { points, class: "route" });
}

function drawAbove(canvas, replay, shown) {
  const frame = canvas.parentElement;
  const layout = aboveLayout(replay, frame.clientWidth);
  const [centre, length] = [layout.x(shown), layout.length(shown)];
  const outline = { x: centre - length / 2, y: ABOVE.top - 3, width: length, rx: 3 };
  paint(canvas, layout.width, layout.height, [
    ...aboveGround(replay, layout, shown),
    ...aboveStacks(replay, layout),
    ...bayLabels(replay, layout, shown),
    svg("rect", { ...outline, height: layout.height - ABOVE.top + 2, class: "in-view" }),
    ...(replay.hasCranes ? aboveCranes(replay, layout) : replay.move ? aboveMove(replay.move, layout) : []),
    ...(replay.waitingCrane ? aboveCrane(replay, layout) : []),
  ]);
  keepInSight(frame, centre);
}

function keepInSight(frame, x) {
  const offset = x - frame.scrollLeft;
  if (offset < 30 || offset > frame.clientWidth - 30) frame.scrollLeft = x - frame.clientWidth / 2;
}
