// On its own page the player hears the keys wherever no other control has a use for them.

const TAKES_KEYS = "input, textarea, select, [role=listbox], [role=slider], [role=radio], [role=dialog] *";
const TAKES_SPACE = "button, summary";

export class PageKeys {
  constructor(root, transport) {
    this.listening = new AbortController();
    const options = { signal: this.listening.signal };
    const press = (event) => {
      if (!event.composedPath().includes(root) && isUnclaimed(event)) transport.press(event);
    };
    document.addEventListener("keydown", press, options);
    // A select box keeps the focus after a pick. Whoever picked with the pointer is done with it.
    const takeOver = (event) => {
      if (event.target.closest?.("[role=option]")) setTimeout(() => root.focus({ preventScroll: true }));
    };
    document.addEventListener("pointerup", takeOver, { ...options, capture: true });
  }

  stop() {
    this.listening.abort();
  }
}

function isUnclaimed({ key, target }) {
  return !target.matches(TAKES_KEYS) && !(key === " " && target.matches(TAKES_SPACE));
}
