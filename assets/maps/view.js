// One map: its canvases, its size and sharpness, and what the pointer and the keys do on it.
//
// It shows a scene, which has a name, a geography and three methods: paintGround(pen) for what
// changes only with the view, paint(pen, moment) for the rest, and tipAt(pen, pixel, moment).
// It may also have click(pen, pixel), and doubleClick(), which follows two such clicks.
import { paintLand, paintScaleBar, paintTowns } from "./backdrop.js";
import { element, mapButton } from "./dom.js";
import { followGestures } from "./gestures.js";
import { Pen } from "./pen.js";
import { paintTiles } from "./tiles.js";

// A finger hides what it aims at, so a tap also looks for a mark at these distances around it.
const FINGER_PIXELS = [7, 14];
const KEY_PIXELS = 60;
const ZOOM_STEP = 1.6;

export class MapView {
  constructor(scene, camera, redraw) {
    Object.assign(this, { scene, camera });
    // The ground has a canvas of its own, which is painted only when the view changes.
    const spoken = { role: "img", "aria-label": scene.name, "aria-description": "The arrow keys pan" };
    this.canvases = [element("canvas"), element("canvas", { ...spoken, tabindex: 0 })];
    this.caption = element("div", { class: "caption" });
    this.tooltip = element("div", { class: "tooltip", hidden: "" });
    const parts = [...this.canvases, this.caption, this.zoomButtons(), this.tooltip];
    this.container = element("div", { class: "map" }, ...parts);
    this.listen(this.canvases[1]);
    this.listenToKeys(this.canvases[1]);
    this.observer = new ResizeObserver(redraw);
    this.observer.observe(this.container);
    this.repaintGround = () => {
      this.view = null;
      redraw();
    };
  }

  // The next drawing has this scene.
  show(scene) {
    this.scene = scene;
    this.canvases[1].setAttribute("aria-label", scene.name);
    this.view = null;
  }

  draw(moment) {
    const { clientWidth: width, clientHeight: height } = this.container;
    if (!width || !height) return;
    this.size = { width, height };
    this.moment = moment;
    const { camera, scene } = this;
    const ink = getComputedStyle(this.container).color;
    const view = String([width, height, devicePixelRatio, ink, camera.centre, camera.zoom, camera.isTilted]);
    if (view !== this.view) {
      this.view = view;
      this.tooltip.hidden = true;
      const [ground, pen] = this.canvases.map((canvas) => new Pen(canvas, this.size, camera, ink));
      this.paintGround(ground, pen);
      this.pen = pen;
    }
    this.pen.clear();
    scene.paint(this.pen, moment);
    if (!this.hasStreets) paintTowns(this.pen, scene.geography);
    paintScaleBar(this.pen);
  }

  paintGround(pen) {
    this.paintStreets(pen);
    if (!this.hasStreets) paintLand(pen, this.scene.geography);
    this.scene.paintGround(pen);
  }

  // Until a tile has come, and if none does, the map keeps its own land and towns.
  // Tiles lie flat, so a tilted map does too.
  paintStreets(pen, isTilted = false) {
    const { tiles } = this.scene.geography;
    if (!tiles) return;
    const { anyDrawn, anyFailed } = isTilted ? {} : paintTiles(pen, tiles, this.repaintGround);
    this.hasStreets = Boolean(anyDrawn);
    const where = anyDrawn ? "for part of this area" : "for this area";
    this.caption.textContent = anyFailed ? `The street map's server sent no tile ${where}.` : "";
  }

  stop() {
    this.observer.disconnect();
  }

  zoomButtons() {
    return element(
      "div",
      { class: "zoom" },
      mapButton("+", "Zoom in", () => this.camera.glideBy(this.size, ZOOM_STEP)),
      mapButton("−", "Zoom out", () => this.camera.glideBy(this.size, 1 / ZOOM_STEP)),
      mapButton("⌂", "Show the whole network", () => this.camera.reset()),
    );
  }

  listen(canvas) {
    followGestures(canvas, {
      pan: (right, down) => this.camera.pan(this.size, right, down),
      zoom: (factor, pixel) => this.camera.zoomBy(this.size, factor, ...pixel),
      point: (pixel, isFinger) => this.describe(pixel, isFinger),
      leave: () => (this.tooltip.hidden = true),
      click: (pixel) => this.scene.click?.(this.pen, pixel),
    });
    canvas.ondblclick = (event) => {
      this.scene.doubleClick?.();
      this.camera.glideBy(this.size, 2, event.offsetX, event.offsetY);
    };
  }

  listenToKeys(canvas) {
    // A click leaves the keys to what holds the map, such as the player. Tab brings them here.
    canvas.onfocus = () => {
      if (canvas.matches(":focus-visible")) return;
      this.container.closest("[tabindex]")?.focus({ preventScroll: true });
    };
    canvas.onkeydown = (event) => {
      const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
      if (!way || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      event.stopPropagation();
      this.camera.pan(this.size, way[0] * KEY_PIXELS, way[1] * KEY_PIXELS);
    };
  }

  describe([x, y], isFinger) {
    const tip = this.pen && this.tipNear([x, y], isFinger ? FINGER_PIXELS : []);
    this.tooltip.hidden = !tip;
    if (!tip) return;
    const { width, height } = this.size;
    const across = x < width / 2 ? `left: ${x + 12}px` : `right: ${width - x + 12}px`;
    const down = y < height / 2 ? `top: ${y + 12}px` : `bottom: ${height - y + 12}px`;
    this.tooltip.textContent = tip;
    this.tooltip.style.cssText = `${across}; ${down}`;
  }

  tipNear([x, y], distances) {
    const turns = [0, 1, 2, 3, 4, 5].map((sixth) => (sixth * Math.PI) / 3);
    const ring = (radius) => turns.map((turn) => [x + radius * Math.cos(turn), y + radius * Math.sin(turn)]);
    for (const pixel of [[x, y], ...distances.flatMap(ring)]) {
      const tip = this.scene.tipAt(this.pen, pixel, this.moment);
      if (tip) return tip;
    }
    return null;
  }
}
