// Building elements and formatting figures. Text always goes in as text, never as markup.

export function element(tag, attributes = {}, ...children) {
  const node = ["svg", "polyline"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function mapButton(text, title, onclick) {
  return Object.assign(element("button", { title, "aria-label": title }, text), { onclick });
}

export function swatch(colour) {
  return element("i", { class: "swatch", style: `--colour: ${colour}` });
}

const FORMATS = [0, 1].map(
  (digits) =>
    new Intl.NumberFormat("en-US", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: "negative",
    }),
);

export function figure(value, digits = 0) {
  return value === null ? "–" : FORMATS[digits].format(value).replace("-", "−");
}

export function counted(count, noun) {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
