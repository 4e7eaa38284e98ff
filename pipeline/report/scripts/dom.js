// Building elements. Text only ever enters the page as text nodes, so a name cannot be markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

// The namespace is read off the page, which then holds no address of any kind.
const SVG_NAMESPACE = document.querySelector("svg").namespaceURI;

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);

const label = (x, y, text, style = "tick") => svg("text", { x, y, class: style }, text);

// A move changes little, so shapes that are as they were stay, and need no new layout.
function paint(canvas, width, height, shapes) {
  const viewBox = `0 0 ${width} ${height}`;
  if (canvas.getAttribute("viewBox") !== viewBox) fill(canvas, { width, height, viewBox }, []);
  const before = [...canvas.children];
  shapes.forEach((shape, index) => {
    if (!before[index]) canvas.append(shape);
    else if (!before[index].isEqualNode(shape)) before[index].replaceWith(shape);
  });
  for (const stale of before.slice(shapes.length)) stale.remove();
}

const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(highest, value));

// A drawing's height for its width, so that on a phone both views fit under the controls.
const heightFor = (width) => clamp(width * 0.48, 150, 264);

const count = new Intl.NumberFormat("en").format;

function clock(milliseconds) {
  const seconds = Math.round(milliseconds / 1000);
  const pad = (part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${pad(seconds / 60)}:${pad(seconds)}`;
}

// The reader's place stands in the address, so that a link, a reload and Back all lead to it.
const placeInAddress = () => new URLSearchParams(location.hash.slice(1));
const keepInAddress = (place) => history.replaceState(null, "", `#${new URLSearchParams(place)}`);
