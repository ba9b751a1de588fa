// Keeps the reader's place: the day, the customer and the policy being read.
//
// It goes into the page's address in place, so that playing adds no history. It also stays on the
// window, which outlasts a visit to another page.
const BOOKMARK_EVERY_MS = 400; // browsers refuse many more changes of address than this

export class Bookmark {
  constructor(data, clock, panel) {
    Object.assign(this, { data, clock, panel });
    this.path = location.pathname;
    this.timer = null;
  }

  // The place at which this day was left, if it was the last to be shown.
  static leftAt(data) {
    const place = window.lockerlabPlace;
    return place?.customersId === data.customersId ? place : null;
  }

  get place() {
    return { customer: Math.max(1, Math.ceil(this.clock.time)), reading: this.panel.picked + 1 };
  }

  draw() {
    window.lockerlabPlace = { ...this.place, customersId: this.data.customersId };
    if (this.timer !== null) return;
    const address = location.href;
    this.timer = setTimeout(() => {
      this.timer = null;
      if (location.href === address && location.pathname === this.path) this.write();
    }, BOOKMARK_EVERY_MS);
  }

  write() {
    const address = new URL(location.href);
    address.searchParams.set("showing", this.data.day);
    for (const [name, value] of Object.entries(this.place)) address.searchParams.set(name, value);
    history.replaceState(history.state, "", address);
  }

  stop() {
    clearTimeout(this.timer);
    this.timer = null;
  }
}
