// What Streamlit calls to draw still maps, on every rerun.
import { mountAtlas } from "./atlas.js";

const mounted = new WeakMap();

export default function render({ parentElement, data, setTriggerValue }) {
  const earlier = mounted.get(parentElement);
  earlier?.stop();
  const atlas = mountAtlas(parentElement, data, earlier, (pick) => setTriggerValue("pick", pick));
  mounted.set(parentElement, atlas);
  return atlas.stop;
}
