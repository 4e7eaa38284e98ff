// A terminal through some hours: each block's cranes and queue over time, and from above at one moment.

const TRAIL_SECONDS = 1800;
const AISLE = 22;
const MOST_DOTS = 12;
const QUEUE_STEPS = 288;
// The two trials that are drawn, and the timer while they are played.
let [drawnPair, playing] = [[], null];

// How far along its block a bay lies, from 0 to 1.
function partOf(block, bay) {
  const [first, last] = data.terminal[block].bays;
  return first === last ? 0.5 : clamp((bay - first) / (last - first), -0.05, 1.05);
}

// Each crane's way, as the moments at which it turns: time, block, how far along it, and what it does next.
function waysOf({ cranes, paths }) {
  return cranes.map(([, block, bay], crane) => {
    const turns = [[-Infinity, block, partOf(block, bay), "standing"]];
    for (const [start, seconds, source, target, spare, into] of paths[crane]) {
      const [[, from, part], doing] = [turns.at(-1), spare ? "spare" : "serving"];
      const [leaves, enters] = [data.terminal[from].column, data.terminal[into].column + Math.round(partOf(into, target))];
      const between = from === into ? partOf(from, source) : enters - leaves;
      turns.push([start, from, part, doing], [start + seconds / 3, from, between, doing], [start + seconds, into, partOf(into, target), "standing"]);
    }
    return turns;
  });
}

// The trucks and the tractors that wait at each block.
function queuesAt(visits, time) {
  const queues = data.terminal.map(() => [0, 0]);
  for (const [came, wait, block, isShip] of visits) if (came <= time && time < came + wait) queues[block][isShip]++;
  return queues;
}

function drawTerminal(pair, from, to) {
  drawnPair = pair.map((trial) => trial.paths && { ...trial, ways: waysOf(trial), queues: trial.queues.filter(([came, wait]) => came < to && came + wait > from) });
  const times = Array.from({ length: QUEUE_STEPS + 1 }, (_, step) => from + (step * (to - from)) / QUEUE_STEPS);
  const lengths = drawnPair.map((trial) => times.map((time) => queuesAt(trial?.queues ?? [], time).map(sum)));
  const [longest, blocks] = [Math.max(1, most(lengths.flat(2))), data.terminal.length];
  const content = (side) => (frame) => {
    if (!drawnPair[side]) return tooMany(frame);
    const point = (time, block, part) => `${frame.x(clamp((time - from) / (to - from), 0, 1)).toFixed(1)} ${frame.y(blocks - block - 1 + part).toFixed(1)}`;
    const queues = data.terminal.map((_, block) => {
      const outline = times.map((time, step) => point(time, block, lengths[side][step][block] / longest));
      return svg("path", { d: `M${point(from, block, 0)}L${outline.join("L")}L${point(to, block, 0)}z`, class: "queue" });
    });
    const drawn = { standing: "", serving: "", spare: "" };
    for (const turns of drawnPair[side].ways) {
      turns.forEach((turn, index) => {
        const ends = [turn, turns[index + 1] ?? [to, turn[1], turn[2]]];
        if (ends[0][0] < to && ends[1][0] > from) drawn[turn[3]] += `M${ends.map(([time, block, part]) => point(time, block, 0.9 - 0.8 * part)).join("L")}`;
      });
    }
    return [...timeMarks(frame, from, to, pair[side].longest), ...queues, ...Object.entries(drawn).map(([name, d]) => svg("path", { d, class: name }))];
  };
  ["their-paths", "our-paths"].forEach((id, side) => chart(id, [0, blocks], "", content(side), data.terminal.map(({ name }) => name)));
  byId("paths-note").textContent += `; the longest queue is ${count(most(lengths.flat(2)))}`;
  // New hours open at the moment when most vehicles wait under the plain rule.
  const [slider, busiest] = [byId("moment"), times[lengths[0].indexOf(most(lengths[0], sum))]];
  const moment = Number(slider.min) === from && Number(slider.max) === to ? slider.valueAsNumber : busiest;
  Object.assign(slider, { min: from, max: to });
  showMoment(moment);
}

function showMoment(time) {
  byId("moment").value = time;
  const now = byId("moment").valueAsNumber;
  SIDES.forEach(([style, name], side) => {
    const queues = queuesAt(drawnPair[side]?.queues ?? [], now);
    const [trucks, ships] = [0, 1].map((kind) => sum(queues.map((queue) => queue[kind])));
    const when = clock(1000 * (now % DAY)).slice(0, -3);
    byId(`${style}-queue`).textContent = drawnPair[side] ? `${name} at ${when}: ${some(trucks, "truck")} and ${some(ships, "tractor")} wait` : "";
    drawAbove(byId(`${style}-above`), drawnPair[side], queues, now);
  });
}

function drawAbove(canvas, trial, queues, now) {
  const [lanes, columns] = ["lane", "column"].map((key) => 1 + most(data.terminal.map((block) => block[key])));
  const [width, pitch] = [Math.max(canvas.parentElement.clientWidth, 200), 62];
  const length = (width - AISLE) / columns - AISLE;
  const place = (block, part) => [AISLE + data.terminal[block].column * (length + AISLE) + part * length, 30 + data.terminal[block].lane * pitch];
  const blocks = data.terminal.flatMap(({ name }, block) => {
    const [x, y] = place(block, 0);
    const room = clamp(Math.floor(length / 10) - 6, 0, MOST_DOTS);
    const dots = ["ships", "trucks"].flatMap((kind, index) => Array(queues[block][1 - index]).fill(kind));
    return [
      svg("rect", { x, y: y - 12, width: length, height: 24, class: "yard" }),
      label(x + length, y + 23, name, "tick end"),
      ...dots.slice(0, room).map((kind, index) => svg("rect", { x: x + 10 * index, y: y + 19, width: 8, height: 8, rx: kind === "trucks" ? 4 : 0, class: `waiting ${kind}` })),
      label(x + 10 * room + 2, y + 23, dots.length > room ? `+${dots.length - room}` : "", "tick start"),
    ];
  });
  const cranes = (trial?.ways ?? []).flatMap((turns, crane) => {
    const at = (time) => {
      const index = turns.findLastIndex(([moment]) => moment <= time);
      const [last, next = last] = turns.slice(index, index + 2);
      const part = last[3] === "standing" ? 0 : (time - last[0]) / (next[0] - last[0]);
      const [start, end] = [last, next].map(([, block, own]) => place(block, own));
      return [...start.map((value, axis) => value + part * (end[axis] - value)), last[3]];
    };
    const passed = turns.filter(([time]) => now - TRAIL_SECONDS < time && time <= now).map(([, block, part]) => place(block, part));
    const [x, y, doing] = at(now);
    return [
      svg("path", { d: `M${[at(now - TRAIL_SECONDS), ...passed, [x, y]].map((point) => point.slice(0, 2).join(" ")).join("L")}`, class: "trail" }),
      svg("rect", { x: x - 4, y: y - 16, width: 8, height: 32, rx: 2, class: doing === "standing" ? "fleet idle" : "fleet" }),
      label(x, y - 23, trial.cranes[crane][0], "tick small"),
    ];
  });
  paint(canvas, width, lanes * pitch + 4, [...blocks, ...cranes]);
}

function setPlaying(isOn) {
  const advance = () => {
    const { valueAsNumber, max } = byId("moment");
    if (valueAsNumber < Number(max)) showMoment(valueAsNumber + 60);
    else setPlaying(false);
  };
  clearInterval(playing);
  playing = isOn ? setInterval(advance, 80) : null;
  byId("play").textContent = isOn ? "Pause" : "Play";
}

byId("moment")?.addEventListener("input", ({ target }) => showMoment(target.valueAsNumber));
byId("play")?.addEventListener("click", () => setPlaying(!playing));
