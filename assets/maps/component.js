// What Streamlit calls to draw still maps, on every rerun.
import { mountAtlas } from "./atlas.js";
import { isDeckReady, loadDeck } from "./deck.js";
import { DeckView } from "./deckview.js";
import { MapView } from "./view.js";

const mounted = new WeakMap();

// The backdrop and each map come as JSON text. Only a map whose text has changed is drawn again.
export default function render({ parentElement, data, setTriggerValue }) {
  const onPick = (pick) => setTriggerValue("pick", pick);
  const mount = () => {
    const earlier = mounted.get(parentElement);
    earlier?.atlas.stop();
    const View = isDeckReady() ? DeckView : MapView;
    const maps = data.maps.map((map) => JSON.parse(map));
    const described = { geography: JSON.parse(data.geography), maps };
    const makeView = (...options) => new View(...options, data.decks);
    const atlas = mountAtlas(parentElement, described, { earlier: earlier?.atlas, onPick, makeView });
    mounted.set(parentElement, { atlas, data });
  };
  const shown = mounted.get(parentElement);
  if (shown && canStay(shown, data)) {
    data.maps.forEach((map, index) => {
      if (map !== shown.data.maps[index]) shown.atlas.replace(index, JSON.parse(map), onPick);
    });
    shown.data = data;
    shown.atlas.draw();
    requestAnimationFrame(shown.atlas.draw); // by then a new theme has reached the page
  } else {
    mount();
  }
  // The plain canvas shows at once, and deck.gl takes over when its script has come.
  const takeOver = (isReady) => {
    const latest = mounted.get(parentElement);
    if (isReady && latest.data === data && !latest.atlas.isStopped) mount();
  };
  if (!isDeckReady()) loadDeck(data.script).then(takeOver);
  return () => mounted.get(parentElement).atlas.stop();
}

function canStay({ atlas, data: before }, data) {
  return !atlas.isStopped && before.geography === data.geography && before.maps.length === data.maps.length;
}
