// A backtest's charts: one block and setting at a time, against first come with as many cranes.

const data = JSON.parse(byId("charts").textContent);
const [HOUR, DAY] = [3600, 86400];
const [LEFT, RIGHT, TOP, FOOT] = [32, 20, 10, 22];
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const ALL_BLOCKS = -1;
const HOURS = [[0, 24], [0, 6], [6, 12], [12, 18], [18, 24]];

const sum = (values) => values.reduce((total, value) => total + value, 0);
const chosen = (id) => Number(byId(id).value);
const hourName = (hour) => `${String(hour).padStart(2, "0")}:00`;

function offer(id, choices, value) {
  const options = choices.map(([key, name]) => html("option", { value: key }, name));
  byId(id).replaceChildren(...options);
  byId(id).hidden = choices.length < 2 && id !== "day-choice";
  if (choices.some(([key]) => key === value)) byId(id).value = value;
}

// Round steps that give at most five lines.
function ticks(low, high) {
  const least = Math.max(high - low, 1) / 4;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((digit) => digit * decade).find((size) => size >= least);
  const first = Math.floor(low / step);
  const steps = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: steps + 1 }, (_, index) => +((first + index) * step).toFixed(6));
}

// Draws the grid, and then the shapes that `content` makes. Its x runs from 0 to 1.
function chart(id, [low, high], unit, content) {
  const width = Math.max(byId(id).parentElement.clientWidth, 200);
  const height = clamp(width * 0.45, 150, 210);
  const levels = ticks(low, high);
  const [bottom, top] = [levels[0], levels.at(-1)];
  const x = (share) => LEFT + share * (width - LEFT - RIGHT);
  const y = (value) => TOP + ((top - value) / (top - bottom)) * (height - TOP - FOOT);
  const under = (share, text) => label(x(share), height - FOOT / 2, text);
  const upright = (share) => svg("line", { x1: x(share), x2: x(share), y1: TOP, y2: y(bottom), class: "grid" });
  const grid = levels.flatMap((level) => [
    svg("line", { x1: x(0), x2: x(1), y1: y(level), y2: y(level), class: "grid" }),
    label(LEFT - 5, y(level), level + unit, "tick end"),
  ]);
  paint(byId(id), width, height, [...grid, ...content({ x, y, under, upright, width })]);
}

function bar({ x, y }, from, to, value, side, title) {
  const size = { x: x(from), width: x(to) - x(from), y: y(value), height: y(0) - y(value) };
  return svg("rect", { ...size, class: side }, svg("title", {}, title));
}

// Each side is the list of the chosen blocks' trials.
function drawHours(sides) {
  const hours = Array.from({ length: 7 * 24 }, (_, hour) =>
    sides.map((trials) => {
      const trucks = sum(trials.map((trial) => trial.hours[hour][0]));
      const seconds = sum(trials.map((trial) => trial.hours[hour][0] * trial.hours[hour][1]));
      return { trucks, minutes: trucks && seconds / trucks / 60 };
    }),
  );
  const longest = Math.max(...hours.flat().map((side) => side.minutes));
  chart("hours", [0, longest], "", (frame) => [
    ...WEEKDAYS.flatMap((name, day) => [frame.upright(day / 7), frame.under((day + 0.5) / 7, name)]),
    ...hours.flatMap(([theirs, ours], hour) => {
      const title =
        `${WEEKDAYS[Math.floor(hour / 24)]} ${hourName(hour % 24)}, trucks: ${count(ours.trucks)}. ` +
        `First come ${theirs.minutes.toFixed(1)} min, yardplan ${ours.minutes.toFixed(1)} min`;
      // The narrow bar stands in front of the wide one, so that both show whichever is taller.
      const within = (side, name, margin) =>
        side.trucks ? [bar(frame, (hour + margin) / 168, (hour + 1 - margin) / 168, side.minutes, name, title)] : [];
      return [...within(theirs, "theirs", 0), ...within(ours, "ours", 0.22)];
    }),
  ]);
}

function drawSpread(sides) {
  const edges = [0, ...data.classes];
  const shares = sides.map((trials) => {
    const trucks = edges.map((_, index) => sum(trials.map((trial) => trial.classes[index])));
    return trucks.map((some) => (100 * some) / (sum(trucks) || 1));
  });
  chart("spread", [0, Math.max(...shares.flat())], "%", (frame) =>
    edges.flatMap((edge, index) => {
      const along = (part) => (index + part) / edges.length;
      const span = edges[index + 1] ? `${edge} to ${edges[index + 1]} min` : `${edge} min or more`;
      const bars = ["theirs", "ours"].map((name, side) => {
        const [from, share] = [0.1 + 0.4 * side, shares[side][index]];
        return bar(frame, along(from), along(from + 0.4), share, name, `${span}: ${share.toFixed(1)}%`);
      });
      return [frame.under(along(0), edge), ...bars];
    }),
  );
}

// The outlines of one crane's way between two moments, by what it is doing.
function outlines(steps, from, to, { x, y }) {
  const point = (time, bay) => `${x(clamp((time - from) / (to - from), 0, 1)).toFixed(1)} ${y(bay).toFixed(1)}`;
  const drawn = { standing: "", serving: "", spare: "" };
  let [free, place] = [from, steps[0]?.[2]];
  for (const [start, seconds, source, target, spare] of steps) {
    if (start >= to) break;
    if (start + seconds > from) {
      const way = [point(start, place), point(start + seconds / 3, source), point(start + seconds, target)];
      drawn.standing += `M${point(free, place)}L${way[0]}`;
      drawn[spare ? "spare" : "serving"] += `M${way.join("L")}`;
    }
    [free, place] = [start + seconds, target];
  }
  if (steps.length) drawn.standing += `M${point(free, place)}L${point(to, place)}`;
  return Object.entries(drawn).map(([name, d]) => svg("path", { d, class: name }));
}

function drawPaths(pair) {
  const [first, last] = HOURS[chosen("hours-choice")];
  const [from, to] = [first, last].map((hour) => chosen("day-choice") * DAY + hour * HOUR);
  // A crane that gives way may run beyond the block's ends.
  const bays = pair.flatMap((trial) => [...(trial.bays ?? []), ...(trial.paths ?? []).flat().map((step) => step[3])]);
  const range = bays.length ? [Math.min, Math.max].map((end) => bays.reduce((a, b) => end(a, b))) : [0, 1];
  ["their-paths", "our-paths"].forEach((id, side) =>
    chart(id, range, "", (frame) => {
      const parts = frame.width < 500 ? (last - first === 24 ? 4 : 3) : 6;
      const marks = Array.from({ length: parts + 1 }, (_, part) => part / parts).flatMap((share) => [
        frame.upright(share),
        frame.under(share, hourName(first + share * (last - first))),
      ]);
      const { paths } = pair[side];
      if (!paths) return [label(frame.x(0.5), 60, "Too many steps for one page: --out writes them all.")];
      return [...marks, ...paths.flatMap((steps) => outlines(steps, from, to, frame))];
    }),
  );
}

// The days on which the cranes worked. At first the busiest is chosen.
function offerDays(pair) {
  const steps = new Map();
  for (const [start] of pair.flatMap((trial) => trial.paths ?? []).flat()) {
    steps.set(Math.floor(start / DAY), (steps.get(Math.floor(start / DAY)) ?? 0) + 1);
  }
  const days = [...steps.keys()].sort((a, b) => a - b);
  const name = (day) => {
    const date = new Date(Date.parse(data.midnight) + 1000 * DAY * day);
    return `${WEEKDAYS[(date.getUTCDay() + 6) % 7]} ${date.toISOString().slice(0, 10)}`;
  };
  const busiest = [...days].sort((a, b) => steps.get(b) - steps.get(a))[0];
  offer("day-choice", days.map((day) => [day, name(day)]), byId("day-choice").value ? chosen("day-choice") : busiest);
}

function draw() {
  const { setting, yardstick } = data.settings.find((each) => each.setting === chosen("setting-choice"));
  const blocks = chosen("block-choice") === ALL_BLOCKS ? data.blocks : [data.blocks[chosen("block-choice")]];
  const sides = [yardstick, setting].map((key) => blocks.map((block) => block.trials[key]));
  const pair = sides.map(([first]) => first);
  drawHours(sides);
  drawSpread(sides);
  byId("paths-of").textContent = data.blocks.length > 1 ? ` in block ${blocks[0].name}` : "";
  offerDays(pair);
  drawPaths(pair);
}

const everyBlock = data.blocks.length > 1 ? [[ALL_BLOCKS, "All blocks"]] : [];
offer("block-choice", [...everyBlock, ...data.blocks.map((block, index) => [index, block.name])]);
offer("setting-choice", data.settings.map(({ setting, name }) => [setting, name]), data.shown);
offer("hours-choice", HOURS.map((span, index) => [index, index ? span.map(hourName).join(" to ") : "Whole day"]));
byId("closer").addEventListener("change", draw);
addEventListener("resize", draw);
addEventListener("beforeprint", draw);
draw();
