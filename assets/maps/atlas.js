// Still maps side by side, under one camera.
import { Camera } from "./camera.js";
import { element } from "./dom.js";
import { Marks } from "./marks.js";
import { MapView } from "./view.js";

// The camera of an earlier drawing is kept if it looks at the same area.
export function mountAtlas(parent, { geography, maps }, options = {}) {
  const { earlier, onPick, makeView = (...parts) => new MapView(...parts) } = options;
  const area = String(geography.extent);
  const camera = earlier?.area === area ? earlier.camera : new Camera(geography.extent);
  const draw = () => views.forEach((view) => view.draw());
  const views = maps.map((map) => makeView(new Marks(geography, map, onPick), camera, draw));
  camera.onChange = draw;
  const figures = maps.map((map, index) => element("figure", {}, captionOf(map), views[index].container));
  parent.querySelector(".atlas").replaceChildren(...figures);
  const stop = () => {
    if (!atlas.isStopped) views.forEach((view) => view.stop());
    atlas.isStopped = true;
  };
  const replace = (index, map, onNewPick) => {
    figures[index].firstChild.replaceWith(captionOf(map));
    views[index].show(new Marks(geography, map, onNewPick));
  };
  const atlas = { area, camera, draw, replace, stop, isStopped: false };
  return atlas;
}

function captionOf({ title, note }) {
  return element("figcaption", {}, element("b", {}, title), note && ` · ${note}`);
}
