// Several cranes at one moment of the replay: where each is, and what it is doing.

// One crane now: the step that it is about to begin or has under way, if any, and its bays.
function craneNow(replay, crane) {
  const { move, time, underWay } = replay;
  const last = crane.steps.findLast(({ seq }) => seq <= replay.done);
  const step = [move, ...underWay].find((each) => each?.crane === crane.number);
  if (!step) {
    const bay = last?.endBay ?? crane.firstBay;
    return { crane, step, bay, holds: [bay, bay] };
  }
  const { setOff, sourceBay, endBay, start, end } = step;
  const bay = sourceBay + (endBay - sourceBay) * (time > start ? (time - start) / (end - start) : 0);
  return { crane, step, bay, holds: [Math.min(setOff, sourceBay, endBay), Math.max(setOff, sourceBay, endBay)] };
}

// A crane with no step and no known place is nowhere to be drawn.
const cranesNow = (replay) =>
  replay.cranes.filter(({ firstBay }) => firstBay !== undefined).map((crane) => craneNow(replay, crane));

const craneBadge = (crane, x, y) =>
  svg("g", { class: `badge crane-${crane.number}` }, svg("circle", { cx: x, cy: y, r: 8 }), label(x, y, crane.number, "figure"));

function stepWords({ action, container, target, from, to }) {
  const name = (text) => html("b", { class: "name" }, text);
  if (!container) return [`${action} from `, name(from), " to ", name(to)];
  return [`${action} `, name(container.name), " from ", name(from), " to ", target ? name(to) : "the truck"];
}

function craneLines(replay) {
  return replay.cranes.map((crane) => {
    const { step } = craneNow(replay, crane);
    const next = crane.steps.find(({ seq }) => seq > replay.done);
    const idle = crane.state ?? (next ? `waits to begin step ${count(next.seq)}` : "has finished");
    const title = html("b", {}, html("span", { class: `key crane-${crane.number}` }), `Crane ${crane.number}: `);
    return html("li", {}, title, ...(step && !crane.state ? stepWords(step) : [idle]));
  });
}
