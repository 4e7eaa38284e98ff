// The crane's path: time across, bays down.

const PATH = { left: 34, right: 16, top: 10, bottom: 24 };
const MINUTE = 60_000;
const PATH_WINDOW = 240 * MINUTE;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440];

function pathLayout(replay, width, zoomed) {
  const span = zoomed ? PATH_WINDOW : Math.max(replay.duration, 1);
  const first = zoomed ? Math.floor(replay.time / span) * span : 0;
  const bayHeight = clamp(180 / replay.bays.length, 3, 36);
  const across = Math.max(width - PATH.left - PATH.right, 1);
  return {
    first,
    last: first + span,
    across,
    bayHeight,
    floor: PATH.top + bayHeight * replay.bays.length,
    x: (time) => PATH.left + clamp((time - first) / span, 0, 1) * across,
    y: (bay) => PATH.top + (bay.index + 0.5) * bayHeight,
    timeAt: (x) => first + ((x - PATH.left) / across) * span,
  };
}

function* pathAxes(replay, layout) {
  const every = Math.ceil(14 / layout.bayHeight);
  for (const bay of replay.bays.filter(({ index }) => index % every === 0)) {
    const y = layout.y(bay);
    yield svg("line", { x1: PATH.left, x2: layout.x(layout.last), y1: y, y2: y, class: "grid" });
    yield label(PATH.left - 8, y, bay.label, "tick end");
  }
  const least = ((layout.last - layout.first) / MINUTE / layout.across) * 60;
  const step = (TICK_MINUTES.find((minutes) => minutes >= least) ?? Math.ceil(least)) * MINUTE;
  for (let time = Math.ceil(layout.first / step) * step; time <= layout.last; time += step) {
    yield label(layout.x(time), layout.floor + 13, clock(time).slice(0, -3));
  }
}

function* pathNight(replay, layout) {
  if (replay.dawn <= layout.first) return;
  const width = layout.x(replay.dawn) - PATH.left;
  yield svg("rect", { x: PATH.left, y: 2, width, height: layout.floor, class: "dusk" });
}

// A carry between bays slopes over its move; every other change of bay is a step.
function* pathLines(replay, layout) {
  const moves = replay.moves.filter(({ start, end }) => end > layout.first && start < layout.last);
  const ends = ({ source, target, start, end }) => [
    [layout.x(start).toFixed(1), layout.y(source.bay)],
    [layout.x(end).toFixed(1), layout.y((target ?? source).bay)],
  ];
  const carries = moves.filter(({ source, target }) => target && target.bay !== source.bay);
  const outset = replay.craneStart && layout.first === 0 ? [[layout.x(0), layout.y(replay.craneStart.bay)]] : [];
  yield svg("polyline", { points: [...outset, ...moves.flatMap(ends)].join(" "), class: "travel" });
  yield svg("path", { d: carries.map((move) => `M${ends(move).join("L")}`).join(""), class: "carry" });
}

// Gives back a function from a point on the drawing to the number of moves made by then.
function drawPath(canvas, replay, zoomed) {
  const width = canvas.parentElement.clientWidth;
  const layout = pathLayout(replay, width, zoomed);
  const now = layout.x(replay.time);
  paint(canvas, width, layout.floor + PATH.bottom, [
    ...pathNight(replay, layout),
    ...pathAxes(replay, layout),
    ...pathLines(replay, layout),
    svg("line", { x1: now, x2: now, y1: 2, y2: layout.floor + 2, class: "now" }),
    svg("circle", { cx: now, cy: layout.y(replay.waitingCrane?.bay ?? replay.craneBay), r: 4.5, class: "crane" }),
  ]);
  return (x) => replay.moves.filter(({ end }) => end <= layout.timeAt(x)).length;
}
