// What Streamlit calls to draw still maps, on every rerun.
import { mountAtlas } from "./atlas.js";
import { isDeckReady, loadDeck } from "./deck.js";
import { DeckView } from "./deckview.js";
import { MapView } from "./view.js";

const mounted = new WeakMap();

export default function render({ parentElement, data, setTriggerValue }) {
  let atlas;
  const mount = () => {
    const earlier = mounted.get(parentElement);
    earlier?.stop();
    const View = isDeckReady() ? DeckView : MapView;
    atlas = mountAtlas(parentElement, data, {
      earlier,
      onPick: (pick) => setTriggerValue("pick", pick),
      makeView: (...options) => new View(...options, data.decks),
    });
    mounted.set(parentElement, atlas);
  };
  mount();
  // The plain canvas shows at once, and deck.gl takes over when its script has come.
  if (!isDeckReady()) loadDeck(data.script).then((isReady) => isReady && !atlas.isStopped && mount());
  return () => atlas.stop();
}
