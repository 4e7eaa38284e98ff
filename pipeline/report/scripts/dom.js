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

function paint(canvas, width, height, shapes) {
  fill(canvas, { width, height, viewBox: `0 0 ${width} ${height}` }, []);
  const drawing = document.createDocumentFragment();
  for (const shape of shapes) drawing.append(shape);
  canvas.replaceChildren(drawing);
}

const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(highest, value));

// A drawing's height for its width, so that on a phone both views fit under the controls.
const heightFor = (width) => clamp(width * 0.48, 150, 264);

const count = (number) => number.toLocaleString("en");

function clock(milliseconds) {
  const seconds = Math.round(milliseconds / 1000);
  const pad = (part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${pad(seconds / 60)}:${pad(seconds)}`;
}
