// One map: its canvases, its size and sharpness, and what the pointer and the keys do on it.
//
// It shows a scene, which has a name, a geography and three methods: paintGround(pen) for what
// changes only with the view, paint(pen, moment) for the rest, and tipAt(pen, pixel, moment).
// It may also have click(pen, pixel).
import { paintLand, paintScaleBar, paintTowns } from "./backdrop.js";
import { element, mapButton } from "./dom.js";
import { Pen } from "./pen.js";
import { paintTiles } from "./tiles.js";

const DRAG_PIXELS = 4;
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
      const [ground, pen] = this.canvases.map((canvas) => new Pen(canvas, this.size, camera, ink));
      this.paintGround(ground, pen);
      this.pen = pen;
    }
    this.pen.clear();
    scene.paint(this.pen, moment);
    if (!scene.geography.tiles || this.pen.isTilted) paintTowns(this.pen, scene.geography);
    paintScaleBar(this.pen);
  }

  paintGround(pen) {
    const { geography } = this.scene;
    if (geography.tiles) paintTiles(pen, geography.tiles, this.repaintGround);
    else paintLand(pen, geography);
    this.scene.paintGround(pen);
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
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.pressedAt = [event.offsetX, event.offsetY];
    };
    canvas.onclick = ({ offsetX: x, offsetY: y }) => {
      const wasDragged = Math.hypot(x - this.pressedAt[0], y - this.pressedAt[1]) > DRAG_PIXELS;
      if (!wasDragged) this.scene.click?.(this.pen, [x, y]);
    };
    canvas.onpointerleave = () => (this.tooltip.hidden = true);
    canvas.onpointermove = (event) => {
      this.tooltip.hidden = true;
      if (event.buttons) this.camera.pan(this.size, event.movementX, event.movementY);
      else if (this.pen) this.describe(event.offsetX, event.offsetY);
    };
    canvas.onwheel = (event) => {
      if (!event.ctrlKey) return; // plain scrolling stays with the page
      event.preventDefault();
      this.camera.zoomBy(this.size, Math.exp(-event.deltaY / 300), event.offsetX, event.offsetY);
    };
    canvas.ondblclick = (event) => this.camera.glideBy(this.size, 2, event.offsetX, event.offsetY);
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

  describe(x, y) {
    const tip = this.scene.tipAt(this.pen, [x, y], this.moment);
    if (!tip) return;
    const { width, height } = this.size;
    const across = x < width / 2 ? `left: ${x + 12}px` : `right: ${width - x + 12}px`;
    const down = y < height / 2 ? `top: ${y + 12}px` : `bottom: ${height - y + 12}px`;
    this.tooltip.textContent = tip;
    this.tooltip.style.cssText = `${across}; ${down}`;
    this.tooltip.hidden = false;
  }
}
