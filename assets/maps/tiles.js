// The optional street map. Nothing is requested unless the page names a source of tiles.
import { clamp } from "./dom.js";

const TILE_PIXELS = 256;
const MOST_TILES_KEPT = 400;
const PATIENCE_MS = 10_000;
const tiles = new Map();

// `source` has {z}, {x} and {y} in it. `onSettled` is called when a tile has come or has failed.
export function paintTiles(pen, source, onSettled) {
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
  const states = new Set();
  for (const x of inSight(left, pen.size.width)) {
    for (const y of inSight(top, pen.size.height)) {
      const tile = tileAt(source.replace("{z}", zoom).replace("{x}", x).replace("{y}", y));
      states.add(tile.state);
      if (tile.state === "loaded") context.drawImage(tile.image, left + x * side, top + y * side, side, side);
      if (tile.state === "loading") tile.waiting.add(onSettled);
    }
  }
  context.filter = "none";
  return { anyDrawn: states.has("loaded"), anyFailed: states.has("failed") };
}

// A tile that failed is remembered too, so that a server which refuses is not asked over and over.
function tileAt(address) {
  if (tiles.size > MOST_TILES_KEPT) tiles.delete(tiles.keys().next().value);
  if (!tiles.has(address)) tiles.set(address, requestTile(address));
  return tiles.get(address);
}

function requestTile(address) {
  const tile = { image: new Image(), state: "loading", waiting: new Set() };
  const settle = (state) => {
    if (tile.state !== "loading") return;
    tile.state = state;
    if (state === "failed") tile.image.removeAttribute("src"); // which ends a stalled request
    tile.waiting.forEach((onSettled) => onSettled());
    tile.waiting.clear();
  };
  tile.image.onload = () => settle("loaded");
  tile.image.onerror = () => settle("failed");
  setTimeout(() => settle("failed"), PATIENCE_MS);
  tile.image.src = address;
  return tile;
}
