// What lies under and over every map: water, roads, town names and the scale bar.
import { figure } from "./dom.js";

const EARTH_RADIUS_KM = 6371;
const LONGEST_BAR_PIXELS = 90;
const LETTERS = "600 11px system-ui, sans-serif";
// Names keep this far apart, so more of them show as the map is zoomed in.
const NAME_GAP = { across: 46, down: 52 };
const placedNames = new WeakMap();

// Water and roads, described as the layers of a map are.
export function landLayers({ water, waterColour, rivers, streets, highways }, ink) {
  return [
    { shape: "area", at: water, colours: waterColour, opacity: 0.22 },
    { shape: "line", at: rivers, colours: waterColour, opacity: 0.35, sizes: 1.2 },
    { shape: "line", at: streets, colours: ink, opacity: 0.15, sizes: 0.8 },
    { shape: "line", at: highways, colours: ink, opacity: 0.22, sizes: 1.4 },
  ].map((layer) => ({ ...layer, tips: [] }));
}

// Each layer is one path, which is quick, and keeps crossings from looking darker.
export function paintLand(pen, geography) {
  for (const { shape, at, colours, opacity, sizes } of landLayers(geography, pen.ink)) {
    pen.traceAll(shape === "area" ? at.flat() : at);
    const context = pen.style(colours, opacity, sizes);
    if (shape === "area") context.fill("evenodd");
    else context.stroke();
  }
}

export function paintTowns(pen, { towns }) {
  const context = Object.assign(pen.style(pen.ink, 0.66), { font: LETTERS });
  if (!placedNames.has(pen)) placedNames.set(pen, placeNames(pen, towns));
  for (const { name, left, y } of placedNames.get(pen)) context.fillText(name, left, y + 4);
}

// The towns come in order of importance, and each is named if there is still room.
function placeNames(pen, towns) {
  const { width, height } = pen.size;
  const placed = [];
  for (const { name, lat, lon, side } of towns) {
    const [x, y] = pen.locate([lon, lat]);
    const length = pen.context.measureText(name).width;
    const left = side > 0 ? x + 12 : x - 12 - length;
    const right = left + length;
    const crowds = (other) =>
      Math.abs(other.y - y) < NAME_GAP.down &&
      Math.max(left - other.right, other.left - right) < NAME_GAP.across;
    const isUnderButtons = right > width - 40 && y > height - 130;
    const fits = left > 0 && right < width && y > 8 && y < height - 30 && !isUnderButtons;
    if (fits && !placed.some(crowds)) placed.push({ name, left, right, y });
  }
  return placed;
}

export function paintScaleBar(pen) {
  const { camera, size } = pen;
  const kmPerPixel = EARTH_RADIUS_KM / Math.cosh(camera.centre[1]) / camera.scale(size);
  const km = roundedDown(LONGEST_BAR_PIXELS * kmPerPixel);
  const [left, right, bottom] = [10, 10 + km / kmPerPixel, size.height - 10];
  pen.line([[left, bottom - 4], [left, bottom], [right, bottom], [right, bottom - 4]], pen.ink, 0.8, 1.2);
  pen.context.font = LETTERS;
  const length = km < 1 ? `${figure(1000 * km)} m` : `${figure(km)} km`;
  pen.context.fillText(pen.isTilted ? `${length} at the centre` : length, left + 4, bottom - 5);
}

// To 1, 2 or 5 times a power of ten.
function roundedDown(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * [5, 2, 1].find((digit) => digit * power <= length);
}
