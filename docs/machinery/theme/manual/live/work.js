// A student's file and its earlier versions, kept in the browser's storage where that is possible.
const SITE = new URL("../..", import.meta.url).pathname; // two courses may share a host

export class Work {
  // `onStored(isStored)` hears how each write went, and `onElsewhere()` of a change in another tab.
  constructor(name, stub, { onStored, onElsewhere }) {
    Object.assign(this, { stub, onStored, code: stub, earlier: [] });
    this.key = `reference_ocf ${SITE} ${name}`;
    this.lastStored = stub;
    this.takeStored();
    window.addEventListener("storage", (event) => {
      if (event.key !== this.key) return;
      this.takeStored();
      onElsewhere();
    });
  }

  read() {
    try {
      return JSON.parse(localStorage.getItem(this.key));
    } catch {
      this.onStored(false);
      return null;
    }
  }

  // Go on from what is stored. What this tab could not store becomes an earlier version.
  takeStored() {
    const stored = this.read();
    if (!stored) return;
    this.merge(stored.earlier);
    if (this.code !== this.lastStored) this.setAside(this.code, "before a change in another tab");
    this.code = this.lastStored = stored.code;
  }

  merge(versions) {
    const isNew = (version) => !this.earlier.some(({ code }) => code === version.code);
    this.earlier = [...this.earlier, ...versions.filter(isNew)].sort((a, b) => b.time - a.time);
  }

  setAside(code, reason) {
    if (code === this.stub) return;
    const others = this.earlier.filter((version) => version.code !== code);
    this.earlier = [{ code, reason, time: Date.now() }, ...others];
  }

  save(code) {
    const stored = this.read();
    this.merge(stored?.earlier ?? []);
    // A tab that slept has missed what another one wrote.
    if (stored && stored.code !== this.lastStored) this.setAside(stored.code, "from another tab");
    this.code = code;
    try {
      localStorage.setItem(this.key, JSON.stringify({ code, earlier: this.earlier }));
      this.lastStored = code;
      this.onStored(true);
    } catch {
      this.onStored(false);
    }
  }
}
