// Each crane's path: time across, bays down.

const PATH = { left: 34, right: 16, top: 10, bottom: 24 };
const MINUTE = 60_000;
const PATH_WINDOW = 240 * MINUTE;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440];

// The first and the last place to draw, as `along` gives them: a crane may run beyond the ends.
function pathReach(replay) {
  const numbers = new Set(replay.bays.map(({ number }) => number));
  for (const { container, sourceBay, endBay } of replay.moves) if (!container) numbers.add(sourceBay).add(endBay);
  for (const { firstBay } of replay.cranes) if (firstBay !== undefined) numbers.add(firstBay);
  return [Math.min(...numbers), Math.max(...numbers)].map((number) => replay.along(number));
}

function pathLayout(replay, width, zoomed) {
  const span = zoomed ? PATH_WINDOW : Math.max(replay.duration, 1);
  const first = zoomed ? Math.floor(replay.time / span) * span : 0;
  const [top, bottom] = pathReach(replay);
  const bayHeight = clamp((replay.hasCranes ? 260 : 180) / (bottom - top + 1), 3, 36);
  const across = Math.max(width - PATH.left - PATH.right, 1);
  return {
    first,
    last: first + span,
    across,
    bayHeight,
    floor: PATH.top + bayHeight * (bottom - top + 1),
    x: (time) => PATH.left + clamp((time - first) / span, 0, 1) * across,
    y: (number) => PATH.top + (replay.along(number) - top + 0.5) * bayHeight,
    timeAt: (x) => first + ((x - PATH.left) / across) * span,
  };
}

function* pathAxes(replay, layout) {
  const every = Math.ceil(14 / layout.bayHeight);
  for (const bay of replay.bays.filter(({ index }) => index % every === 0)) {
    const y = layout.y(bay.number);
    yield svg("line", { x1: PATH.left, x2: layout.x(layout.last), y1: y, y2: y, class: "grid" });
    yield label(PATH.left - 8, y, bay.label, "tick end");
  }
  const least = ((layout.last - layout.first) / MINUTE / layout.across) * 60;
  const step = (TICK_MINUTES.find((minutes) => minutes >= least) ?? Math.ceil(least)) * MINUTE;
  for (let time = Math.ceil(layout.first / step) * step; time <= layout.last; time += step) {
    yield label(layout.x(time), layout.floor + 13, clock(time).slice(0, -3));
  }
}

function* pathHousekeeping(replay, layout) {
  if (replay.dawn <= layout.first) return;
  const width = layout.x(replay.dawn) - PATH.left;
  yield svg("rect", { x: PATH.left, y: 2, width, height: layout.floor, class: "dusk" });
}

// A carry or a travel between bays slopes over its step. An empty trip to a move is drawn upright.
function* pathLines(replay, layout, { crane }) {
  const steps = crane.steps.filter(({ start, end }) => end > layout.first && start < layout.last);
  const point = (time, bay) => [layout.x(time).toFixed(1), layout.y(bay).toFixed(1)];
  const corners = ({ setOff, sourceBay, endBay, start, end }) => [point(start, setOff), point(start, sourceBay), point(end, endBay)];
  const strokes = (lines) => lines.map((line) => `M${line.join("L")}`).join("");
  const style = `crane-${crane.number}`;
  if (replay.hasCranes) {
    const before = crane.steps.findLast(({ end }) => end <= layout.first)?.endBay ?? crane.firstBay;
    const whole = [point(0, before), ...steps.flatMap(corners), point(replay.duration, steps.at(-1)?.endBay ?? before)];
    yield svg("polyline", { points: whole.join(" "), class: `standing ${style}` });
  }
  const carries = steps.filter(({ container, sourceBay, endBay }) => container && sourceBay !== endBay);
  yield svg("path", { d: strokes(steps.map(corners)), class: `working ${style}` });
  yield svg("path", { d: strokes(carries.map((step) => corners(step).slice(1))), class: "carry" });
}

function pathCrane(replay, layout, { crane, bay }) {
  const [x, y] = [layout.x(replay.time), layout.y(replay.waitingCrane?.bay.number ?? bay)];
  return replay.hasCranes ? craneBadge(crane, x, y) : svg("circle", { cx: x, cy: y, r: 4.5, class: "crane" });
}

// Gives back a function from a point on the drawing to the number of steps made by then.
function drawPath(canvas, replay, zoomed) {
  const width = canvas.parentElement.clientWidth;
  const layout = pathLayout(replay, width, zoomed);
  const [now, cranes] = [layout.x(replay.time), cranesNow(replay)];
  paint(canvas, width, layout.floor + PATH.bottom, [
    ...pathHousekeeping(replay, layout),
    ...pathAxes(replay, layout),
    ...cranes.flatMap((each) => [...pathLines(replay, layout, each)]),
    svg("line", { x1: now, x2: now, y1: 2, y2: layout.floor + 2, class: "now" }),
    ...cranes.map((each) => pathCrane(replay, layout, each)),
  ]);
  return (x) => replay.moves.filter(({ start }) => start <= layout.timeAt(x)).length - (layout.timeAt(x) < replay.duration);
}
