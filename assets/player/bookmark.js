// Keeps the day and the customer in the page's address, in place, so that playing adds no history.
const BOOKMARK_EVERY_MS = 400; // browsers refuse many more changes of address than this

export class Bookmark {
  constructor(day, clock) {
    Object.assign(this, { day, clock });
    this.path = location.pathname;
    this.timer = null;
  }

  draw() {
    if (this.timer !== null) return;
    const address = location.href;
    this.timer = setTimeout(() => {
      this.timer = null;
      if (location.href === address && location.pathname === this.path) this.write();
    }, BOOKMARK_EVERY_MS);
  }

  write() {
    const address = new URL(location.href);
    address.searchParams.set("showing", this.day);
    address.searchParams.set("customer", Math.max(1, Math.ceil(this.clock.time)));
    history.replaceState(history.state, "", address);
  }

  stop() {
    clearTimeout(this.timer);
    this.timer = null;
  }
}
