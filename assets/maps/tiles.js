// The optional street map. Nothing is requested unless the page names a source of tiles.
import { clamp } from "./dom.js";

const TILE_PIXELS = 256;
const MOST_TILES_KEPT = 400;
const tiles = new Map();

export function paintTiles(pen, source, onLoad) {
  const world = 2 * Math.PI * pen.camera.scale(pen.size);
  const zoom = clamp(Math.round(Math.log2(world / TILE_PIXELS)), 0, 18);
  const side = world / 2 ** zoom;
  const [left, top] = pen.project([-Math.PI, -Math.PI]);
  const inSight = (start, length) => {
    const [first, last] = [0, length].map((at) => clamp(Math.floor((at - start) / side), 0, 2 ** zoom - 1));
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  };
  // Grey, so that the marks stand out, and inverted on a dark page, whose ink is light.
  const isDark = Number(pen.ink.match(/\d+/)[0]) > 128;
  const context = Object.assign(pen.style(pen.ink, 0.6), { filter: `grayscale(1) invert(${+isDark})` });
  for (const x of inSight(left, pen.size.width)) {
    for (const y of inSight(top, pen.size.height)) {
      const image = tile(`${source}/${zoom}/${x}/${y}.png`);
      if (image.naturalWidth) context.drawImage(image, left + x * side, top + y * side, side, side);
      else if (!image.complete) image.addEventListener("load", onLoad);
    }
  }
  context.filter = "none";
}

function tile(src) {
  if (tiles.size > MOST_TILES_KEPT) tiles.delete(tiles.keys().next().value);
  if (!tiles.has(src)) tiles.set(src, Object.assign(new Image(), { src }));
  return tiles.get(src);
}
