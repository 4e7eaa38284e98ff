// A chart's frame: a grid of round levels, as wide as its place on the page.

const CHART = { left: 34, right: 20, top: 10, foot: 22 };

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
// With `bands`, the levels are the whole numbers, and those names stand between them, from the top.
function chart(id, [low, high], unit, content, bands) {
  const { left, right, top, foot } = CHART;
  const width = Math.max(byId(id).parentElement.clientWidth, 200);
  const height = bands ? top + foot + bands.length * clamp(480 / bands.length, 22, 52) : clamp(width * 0.45, 150, 210);
  const levels = bands ? Array.from({ length: bands.length + 1 }, (_, level) => level) : ticks(low, high);
  const [lowest, highest] = [levels[0], levels.at(-1)];
  const x = (part) => left + part * (width - left - right);
  const y = (value) => top + ((highest - value) / (highest - lowest)) * (height - top - foot);
  const under = (part, text) => label(x(part), height - foot / 2, text);
  const upright = (part) => svg("line", { x1: x(part), x2: x(part), y1: top, y2: y(lowest), class: "grid" });
  const band = (from, to) => {
    const size = { x: x(from), width: Math.max(x(to) - x(from), 2), y: top, height: y(lowest) - top };
    return svg("rect", { ...size, class: "marked" });
  };
  const bar = (from, to, value, style, title) => {
    const size = { x: x(from), width: x(to) - x(from), y: y(value), height: y(0) - y(value) };
    return svg("rect", { ...size, class: style }, svg("title", {}, title));
  };
  const grid = levels.flatMap((level) => [
    svg("line", { x1: x(0), x2: x(1), y1: y(level), y2: y(level), class: "grid" }),
    label(left - 5, y(bands ? level - 0.5 : level), bands ? (bands[bands.length - level] ?? "").slice(-4) : level + unit, "tick end level"),
  ]);
  paint(byId(id), width, height, [...grid, ...content({ x, y, under, upright, band, bar, width })]);
}
