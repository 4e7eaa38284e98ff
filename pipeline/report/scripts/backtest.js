// A backtest's charts: one block and setting at a time, against the best plain rule with as many cranes.

const data = JSON.parse(byId("charts").textContent);
const [HOUR, DAY] = [3600, 86400];
const SIDES = [["theirs", ""], ["ours", "yardplan"]];
const MENUS = ["block", "setting", "vehicles", "week", "day", "hours"];
const ALL = -1;
const VEHICLES = { trucks: ["Trucks", "truck"], ships: ["Ships’ tractors", "tractor"] };
const HOURS = [[0, 24], [0, 6], [6, 12], [12, 18], [18, 24]];
// A longer log is drawn a week at a time.
const MOST_DAYS = 10;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const most = (values, of = (value) => value) => values.reduce((a, b) => (of(b) > of(a) ? b : a), values[0]);
const menu = (name) => byId(`${name}-choice`);
const chosen = (name) => Number(menu(name).value);
const chosenWords = (name) => menu(name).selectedOptions[0]?.text ?? "";
const minutes = (seconds) => `${(seconds / 60).toFixed(1)} min`;
const hourName = (hour) => `${String(hour).padStart(2, "0")}:00`;
const dateOf = (day) => new Date(Date.parse(data.midnight) + 1000 * DAY * day);
const weekday = (day) => dateOf(day).toUTCString().slice(0, 3);
const dayName = (day) => `${weekday(day)} ${dateOf(day).toISOString().slice(0, 10)}`;
const whose = () => data.vehicles[chosen("vehicles")];
const some = (number, noun = VEHICLES[whose()][1]) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const dayOf = (hour) => Math.floor(hour / 24);

function offer(name, choices, usual = choices[0]?.[0]) {
  menu(name).replaceChildren(...choices.map(([key, words]) => new Option(words, key)));
  menu(name).hidden = choices.length < 2;
  menu(name).value = usual;
}

// The trucks and their mean wait in each column that `columnOf` gives for an hour.
function meanWaits(trials, columnOf = (hour) => hour) {
  const columns = new Map();
  for (const [hour, trucks, mean] of trials.flatMap((trial) => trial.hours)) {
    const column = columnOf(hour);
    const before = columns.get(column) ?? { trucks: 0, mean: 0 };
    const both = before.trucks + trucks;
    columns.set(column, { column, trucks: both, mean: (before.trucks * before.mean + trucks * mean) / both });
  }
  return columns;
}

const longestOf = (trials) => most(trials, ({ longest }) => longest?.seconds ?? -1);
const worstHour = (trials) => most([...meanWaits(trials).values()], ({ mean }) => mean);

// `sides` are the two that are drawn, each as the chosen blocks' trials. The scale fits all of `every`.
function drawHours(sides, every) {
  const week = weeks > 1 ? chosen("week") : 0;
  const [first, shown] = weeks > 1 ? [7 * Math.max(week, 0), 7] : [0, days];
  const columnOf = (hour) => (week === ALL ? hour % (7 * 24) : hour);
  const highest = most(every.flatMap((trials) => [...meanWaits(trials, columnOf).values()].map(({ mean }) => mean))) ?? 0;
  const waits = sides.map((trials) => meanWaits(trials, columnOf));
  const along = (hour) => (hour / 24 - first) / shown;
  const inView = (hour) => along(hour) >= 0 && along(hour) < 1;
  const worst = week === ALL ? [] : sides.map(worstHour).filter((hour) => inView(hour?.column));
  const dates = new Set([first, Math.min(first + shown, days) - 1].map(dayName));
  byId("hours-note").textContent = `minutes, ${week === ALL ? `as a mean of ${weeks} weeks` : [...dates].join(" to ")}`;
  // A day by itself has room for its hours.
  const marks = shown > 1 ? Array.from({ length: shown }, (_, day) => [day / shown, (day + 0.5) / shown, weekday(first + day)])
    : [0, 6, 12, 18, 24].map((hour) => [hour / 24, hour / 24, hourName(hour)]);
  chart("hours", [0, highest / 60], "", (frame) => [
    ...worst.map(({ column, mean }) => svg("path", { d: `M${frame.x(along(column + 0.5))} ${frame.y(mean / 60) - 2}l-4-7h8z`, class: "pointer" })),
    ...marks.flatMap(([line, middle, words]) => [frame.upright(line), frame.under(middle, words)]),
    // The narrow bar stands in front of the wide one, so that both show whichever is taller.
    ...SIDES.flatMap(([style, name], side) =>
      [...waits[side].values()].filter(({ column }) => inView(column)).map(({ column, trucks, mean }) => {
        const title = `${name}, ${weekday(dayOf(column))} ${hourName(column % 24)}: ${minutes(mean)}, ${some(trucks)}`;
        return frame.bar(along(column + 0.22 * side), along(column + 1 - 0.22 * side), mean / 60, style, title);
      }),
    ),
  ]);
}

function percentInClass(trials) {
  const trucks = [0, ...data.classes].map((_, index) => sum(trials.map((trial) => trial.classes[index])));
  return trucks.map((part) => (100 * part) / (sum(trucks) || 1));
}

function drawSpread(sides, every) {
  const [edges, percents] = [[0, ...data.classes], sides.map(percentInClass)];
  chart("spread", [0, most(every.flatMap(percentInClass))], "%", (frame) =>
    edges.flatMap((edge, index) => {
      const along = (part) => (index + part) / edges.length;
      const span = edges[index + 1] ? `${edge} to ${edges[index + 1]} min` : `${edge} min or more`;
      const bars = SIDES.map(([style], side) => {
        const [from, percent] = [0.1 + 0.4 * side, percents[side][index]];
        return frame.bar(along(from), along(from + 0.4), percent, style, `${span}: ${percent.toFixed(1)}%`);
      });
      return [frame.under(along(0), edge), ...bars];
    }),
  );
}

// Each side's worst hour and longest wait, in words.
function tellWorst(sides, blocks) {
  sides.forEach((trials, side) => {
    const [style] = SIDES[side];
    const hour = worstHour(trials);
    byId(`${style}-worst`).hidden = !hour;
    if (!hour) return;
    const { column, trucks, mean } = hour;
    const when = `${dayName(dayOf(column))} from ${hourName(column % 24)}`;
    byId(`${style}-hour`).replaceChildren(html("b", {}, minutes(mean)), ` for ${some(trucks)}${trucks === 1 ? "" : ", as a mean,"} on ${when}.`);
    const trial = longestOf(trials);
    const { seconds, truck, cause, came } = trial.longest;
    const block = blocks[trials.indexOf(trial)];
    const place = { block: data.blocks.indexOf(block), day: Math.floor(came / DAY), hours: 1 + Math.floor((came % DAY) / (6 * HOUR)) };
    const show = html("button", { class: "link screen" }, "Show the cranes then");
    show.addEventListener("click", () => {
      choose(new Map(Object.entries(place)));
      if (data.terminal) showMoment(came + seconds / 2);
      byId("paths").scrollIntoView();
    });
    byId(`${style}-longest`).replaceChildren(
      html("b", {}, minutes(seconds)),
      ` for ${truck}${data.blocks.length > 1 ? ` in block ${block.name}` : ""}.`,
      ...(cause ? [` Its crane spent ${cause}. `, show] : []),
    );
  });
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

const tooMany = (frame) => [label(frame.x(0.5), 60, "Too many steps for one page: --out writes them all.")];

// The hours between two moments, and the longest wait if that falls in them.
function timeMarks(frame, from, to, longest) {
  const parts = frame.width < 500 ? (to - from === DAY ? 4 : 3) : 6;
  const marks = Array.from({ length: parts + 1 }, (_, part) => part / parts).flatMap((part) => [
    frame.upright(part),
    frame.under(part, hourName(Math.round(((from % DAY) + part * (to - from)) / HOUR))),
  ]);
  const wait = longest ? [longest.came, longest.came + longest.seconds].map((time) => clamp((time - from) / (to - from), 0, 1)) : [];
  return [...(wait[0] < wait[1] ? [frame.band(...wait)] : []), ...marks];
}

function drawPaths(block, pair) {
  const [first, last] = HOURS[chosen("hours")];
  const [from, to] = [first, last].map((hour) => chosen("day") * DAY + hour * HOUR);
  // A crane that gives way may run beyond the block's ends.
  const bays = Object.values(block.trials).flatMap((trial) => [...(trial.bays ?? []), ...(trial.paths ?? []).flat().map((step) => step[3])]);
  const range = bays.length ? [most(bays, (bay) => -bay), most(bays)] : [0, 1];
  byId("paths-note").textContent =
    `${data.blocks.length > 1 ? `block ${block.name}, ` : ""}${chosenWords("day")}, ${chosenWords("hours").toLowerCase()}`;
  if (data.terminal) return drawTerminal(pair, from, to);
  ["their-paths", "our-paths"].forEach((id, side) =>
    chart(id, range, "", (frame) => {
      const { paths, longest } = pair[side];
      return paths ? [...timeMarks(frame, from, to, longest), ...paths.flatMap((steps) => outlines(steps, from, to, frame))] : tooMany(frame);
    }),
  );
}

function draw() {
  const { setting, yardstick, rule } = data.settings.find((each) => each.setting === chosen("setting"));
  const blocks = chosen("block") === ALL ? data.blocks : [data.blocks[chosen("block")]];
  const trialsOf = (key) => blocks.map((block) => ({ ...block.trials[key], ...block.trials[key][whose()] }));
  const [sides, every] = [[yardstick, setting], Object.keys(blocks[0].trials)].map((keys) => keys.map(trialsOf));
  SIDES[0][1] = rule;
  for (const place of document.querySelectorAll(".rule")) place.textContent = rule;
  const shown = [data.terminal ? "First repeat" : chosenWords("block"), chosenWords("setting"), data.vehicles[1] && chosenWords("vehicles")];
  byId("closer-note").textContent = shown.filter(Boolean).join(" · ");
  tellWorst(sides, blocks);
  drawHours(sides, every);
  drawSpread(sides, every);
  drawPaths(blocks[0], sides.map(([first]) => first));
}

// Sets the menus that `place` names, if they have that choice.
function choose(place) {
  for (const name of MENUS) {
    if ([...menu(name).options].some(({ value }) => value === String(place.get(name)))) menu(name).value = place.get(name);
  }
  keepInAddress(MENUS.map((name) => [name, menu(name).value]));
  draw();
}

const shownFirst = data.blocks.map((block) => block.trials[data.shown].trucks);
const everyHour = data.blocks.flatMap((block) => Object.values(block.trials)).flatMap(({ trucks, ships }) => [...trucks.hours, ...ships.hours].map(([hour]) => hour));
const days = 1 + dayOf(most(everyHour) ?? 0);
const weeks = days > MOST_DAYS ? Math.ceil(days / 7) : 1;
const worstDay = Math.floor((longestOf(shownFirst).longest?.came ?? 0) / DAY);
const numbered = (length, name) => Array.from({ length }, (_, index) => [index, name(index)]);

offer("block", [...(data.blocks.length > 1 ? [[ALL, "All blocks"]] : []), ...data.blocks.map(({ name }, index) => [index, `Block ${name}`])]);
offer("setting", data.settings.map(({ setting, name }) => [setting, name]), data.shown);
offer("vehicles", data.vehicles.map((kind, index) => [index, VEHICLES[kind][0]]));
offer("week", weeks > 1 ? [[ALL, `Mean of ${weeks} weeks`], ...numbered(weeks, (week) => `From ${dayName(7 * week)}`)] : []);
offer("day", numbered(days, dayName), worstDay);
offer("hours", HOURS.map((span, index) => [index, index ? span.map(hourName).join(" to ") : "Whole day"]));
byId("closer").addEventListener("change", ({ target }) => target.id !== "moment" && choose(new Map()));
for (const event of ["pageshow", "hashchange"]) addEventListener(event, () => choose(placeInAddress()));
for (const event of ["resize", "beforeprint"]) addEventListener(event, draw);
choose(placeInAddress());
