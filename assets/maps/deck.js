// Draws a still map with deck.gl, in the styles that lockerlab/drawing/deck.py gives.
import { landLayers } from "./backdrop.js";
import { element } from "./dom.js";
import { nth } from "./marks.js";

const PICK_PIXELS = 5;
// deck.gl's world is this many pixels wide at zoom 0.
const WORLD_PIXELS = 512;
const DEGREES = 180 / Math.PI;
const STILL_DRAWING = "[data-test-script-state=running], [data-testid=stSkeleton]";
const LOOK_MILLISECONDS = 300;
// A page that trains for a minute should not keep its maps plain for that long.
const MOST_LOOKS = 12;

// Streamlit may run this module afresh on each page, so what should last is kept on the window.
const lasting = (window.lockerlabDeck ??= { loading: null, isReady: false, idle: [] });

export const isDeckReady = () => lasting.isReady;

// Resolves to whether deck.gl can be used. The script comes from the dashboard's own server.
export function loadDeck(address) {
  return (lasting.loading ??= whenCalm().then(() => fetchDeck(address)));
}

// Starting deck.gl can hold up a browser for seconds, so the rest of the page is drawn first.
async function whenCalm() {
  for (let look = 0; look < MOST_LOOKS; look++) {
    await new Promise((resolve) => setTimeout(resolve, LOOK_MILLISECONDS));
    if (!document.querySelector(STILL_DRAWING)) return;
  }
}

function fetchDeck(address) {
  return new Promise((resolve) => {
    const context = element("canvas").getContext("webgl2");
    if (!context) return resolve(false);
    context.getExtension("WEBGL_lose_context")?.loseContext();
    const onload = () => resolve((lasting.isReady = true));
    const onerror = () => resolve(false);
    document.head.append(Object.assign(element("script", { src: address }), { onload, onerror }));
  });
}

export class DeckGround {
  // A browser allows few WebGL contexts, and each is slow to start, so they are used again.
  static take() {
    return lasting.idle.shift() ?? new DeckGround();
  }

  constructor() {
    this.canvas = element("canvas", { class: "deck" });
    this.converter = new deck.JSONConverter({ configuration: { classes: { ...deck } } });
    // If the GPU gives up, the view goes back to its own canvas.
    const onError = () => this.report(false);
    this.canvas.addEventListener("webglcontextlost", onError);
    this.deck = new deck.Deck({
      canvas: this.canvas,
      controller: false,
      onError,
      onLoad: () => this.report(true),
    });
  }

  report(works) {
    this.works = works && this.works !== false;
    this.onChange?.();
  }

  release() {
    this.onChange = this.shown = null;
    if (this.works === false) this.deck.finalize();
    else lasting.idle.push(this);
  }

  // Returns the function from degrees to pixels that it draws with.
  show(scene, style, camera, size, ink, withLand) {
    if (!isSame(this.shown, [scene, style, ink, withLand])) {
      this.shown = [scene, style, ink, withLand];
      const land = withLand ? this.landOf(scene.geography, style, ink) : [];
      this.deck.setProps({ layers: [...land, ...this.layersOf(scene.layers, style, "marks")] });
    }
    const viewState = { ...viewStateOf(camera, size), ...style.initialViewState };
    this.deck.setProps({ viewState, ...size });
    const viewport = new deck.WebMercatorViewport({ ...viewState, ...size });
    return (point) => viewport.project(point);
  }

  // Given the same rows again, deck.gl does not cut the water into triangles again.
  landOf(geography, style, ink) {
    if (!isSame(this.landInputs, [geography, style, ink])) {
      this.landInputs = [geography, style, ink];
      this.land = this.layersOf(landLayers(geography, ink), style, "land");
    }
    return this.land.map((layer) => layer.clone());
  }

  layersOf(layers, style, name) {
    const styles = Object.fromEntries(style.layers.map((layer) => [layer.id, layer]));
    const shapeOf = (layer) => (layer.heights && styles.column ? "column" : layer.shape);
    // Columns go last, so that nothing on the ground is drawn over them.
    const isColumn = (layer) => Number(shapeOf(layer) === "column");
    return layers
      .toSorted((one, other) => isColumn(one) - isColumn(other))
      .map((layer, number) => {
        const shape = shapeOf(layer);
        const [styled] = this.converter.convert({ layers: [styles[shape]] }).layers;
        const data = rowsOf(layer, shape === "column" ? 1 : layer.opacity);
        return styled.clone({ id: `${name}-${shape}-${number}`, data, pickable: layer.tips.length > 0 });
      })
      .filter((layer) => layer.props.data.length);
  }

  // The mark at a pixel, among some layers of the description.
  markAt([x, y], layers) {
    const layerIds = this.deck.props.layers
      .filter(({ props }) => layers.includes(props.data[0].layer))
      .map(({ id }) => id);
    return this.deck.pickObject({ x, y, radius: PICK_PIXELS, layerIds })?.object;
  }
}

function isSame(before, parts) {
  return Boolean(before?.every((part, index) => part === parts[index]));
}

function viewStateOf(camera, size) {
  const [x, y] = camera.centre;
  const zoom = Math.log2((2 * Math.PI * camera.scale(size)) / WORLD_PIXELS);
  return { longitude: x * DEGREES, latitude: Math.atan(Math.sinh(-y)) * DEGREES, zoom };
}

function rowsOf(layer, opacity) {
  return layer.at.map((at, index) => ({
    layer,
    index,
    at,
    colour: [...channels(nth(layer.colours, index)), 255 * opacity],
    size: nth(layer.sizes, index),
    height: layer.heights?.[index],
  }));
}

// Of "#rrggbb", or of "rgb(r, g, b)" as the browser gives the page's ink.
function channels(colour) {
  return colour.startsWith("#")
    ? colour.match(/\w\w/g).map((digits) => parseInt(digits, 16))
    : colour.match(/\d+/g).slice(0, 3).map(Number);
}
