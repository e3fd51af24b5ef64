// Plays a recorded run. Nothing here evaluates the query: each step holds the machine's state.

/* global byId, element */
/* exported Stepper */

/**
 * @typedef {{name: string, meaning: string}} Bit
 * @typedef {{frame: number, candidates: number[], conditions: string[]}} Group
 * @typedef {object} Step
 * @property {string} markup
 * @property {number} depth
 * @property {"read" | "skipped" | "buffered"} treatment
 * @property {{node: string, bits: number[]}[]} frames
 * @property {Group[]} waiting
 * @property {[number, boolean][]} decided Candidates, each with whether it was selected.
 * @property {string[]} released
 * @typedef {{candidates: {label: string, step: number | null}[], steps: Step[]}} Recording
 */

class Stepper {
  /**
   * @param {Recording} recording
   * @param {Bit[]} bits
   * @param {(names: string[]) => void} light Hears which bits the innermost frame has.
   */
  constructor({ candidates, steps }, bits, light) {
    this.candidates = candidates;
    this.steps = steps;
    this.bits = bits;
    this.light = light;
    this.at = 0;
    this.slider = /** @type {HTMLInputElement} */ (byId("slider"));
    this.slider.max = String(steps.length - 1);
    this.lines = steps.map(({ markup, depth }, index) => {
      const text = element("span", "", markup.trim() || "(white space)");
      text.style.paddingLeft = `${Math.min(depth, 12) * 2}ch`;
      const line = element("li", "", text);
      line.addEventListener("click", () => this.show(index));
      return line;
    });
    byId("document").append(...this.lines);
    this.listen();
    this.show(0);
  }

  listen() {
    const moves = [
      { id: "first", key: "Home", to: () => 0 },
      { id: "back", key: "ArrowLeft", to: () => this.at - 1 },
      { id: "next", key: "ArrowRight", to: () => this.at + 1 },
      { id: "last", key: "End", to: () => Infinity },
    ];
    for (const { id, to } of moves) byId(id).addEventListener("click", () => this.show(to()));
    this.slider.addEventListener("input", () => this.show(this.slider.valueAsNumber));
    document.addEventListener("keydown", (event) => {
      const move = moves.find(({ key }) => key === event.key);
      const isForBrowser = event.altKey || event.ctrlKey || event.metaKey;
      if (!move || isForBrowser || event.target === byId("rust")) return;
      event.preventDefault();
      this.show(move.to());
    });
  }

  /** @param {number} wanted */
  show(wanted) {
    const last = this.steps.length - 1;
    this.at = Math.max(0, Math.min(last, wanted));
    this.slider.value = String(this.at);
    byId("position").textContent = `${this.at} / ${last}`;
    for (const id of ["first", "back"]) byId(id).ariaDisabled = String(this.at === 0);
    for (const id of ["next", "last"]) byId(id).ariaDisabled = String(this.at === last);
    const step = this.steps[this.at];
    this.showDocument();
    this.showStack(step);
    this.showWaiting(step);
    this.showAnswers();
    byId("happened").textContent = this.narrate(step);
  }

  showDocument() {
    /** @type {Map<number | null, string>} */
    const fates = new Map();
    /** @type {(candidate: number, fate: string) => void} */
    const mark = (candidate, fate) => {
      // A line may hold several candidates, such as attributes. The best news wins.
      const { step } = this.candidates[candidate];
      if (fates.get(step) !== "selected") fates.set(step, fate);
    };
    for (const { decided } of this.steps.slice(0, this.at + 1)) {
      for (const [candidate, selected] of decided)
        mark(candidate, selected ? "selected" : "dropped");
    }
    for (const { candidates } of this.steps[this.at].waiting) {
      for (const candidate of candidates) mark(candidate, "waits");
    }
    this.lines.forEach((line, index) => {
      const isEdge = index === 0 || index === this.lines.length - 1;
      const treatment = index <= this.at ? this.steps[index].treatment : "";
      line.className = `${isEdge ? "edge" : treatment} ${fates.get(index) ?? ""}`;
      line.ariaCurrent = index === this.at ? "step" : null;
    });
    // Only the list scrolls, so that the page stays where the reader has put it.
    const list = byId("document");
    list.scrollTop = this.lines[this.at].offsetTop - list.clientHeight / 2;
  }

  /** @param {Step} step */
  showStack({ frames, waiting }) {
    const items = frames.map(({ node, bits }, index) => {
      const chips = bits.map((bit) => {
        const chip = element("span", "chip", this.bits[bit].name);
        chip.title = this.bits[bit].meaning;
        return chip;
      });
      const here = waiting
        .filter(({ frame }) => frame === index)
        .flatMap((group) => group.candidates);
      if (here.length > 0) chips.push(element("span", "chip waits", `${here.length} waiting`));
      return element("li", "", element("b", "", node), ...chips);
    });
    byId("stack").replaceChildren(...items);
    this.light((frames.at(-1)?.bits ?? []).map((bit) => this.bits[bit].name));
  }

  /** @param {Step} step */
  showWaiting({ waiting }) {
    const items = waiting.map(({ candidates, conditions }) => {
      const terms = conditions.map((text, index) =>
        element("p", "", `${index ? "and" : "if"} ${text}`),
      );
      return element("li", "", element("b", "", this.names(candidates)), ...terms);
    });
    byId("waiting").replaceChildren(...items);
  }

  showAnswers() {
    const items = this.steps
      .slice(0, this.at + 1)
      .flatMap(({ released }, index) =>
        released.map((line) => element("li", index === this.at ? "fresh" : "", line)),
      );
    byId("answers").replaceChildren(...items);
    byId("answers").scrollTop = byId("answers").scrollHeight;
  }

  /** @param {number[]} candidates */
  names(candidates) {
    const all = candidates
      .toSorted((one, other) => one - other)
      .map((number) => this.candidates[number]);
    return all.map(({ label, step }) => (step ? `${label} at ${step}` : label)).join(", ");
  }

  /** @param {Step} step */
  narrate({ treatment, decided, waiting, released }) {
    const before = new Set(this.steps[this.at - 1]?.waiting.flatMap((group) => group.candidates));
    /** @type {(selected: boolean) => number[]} */
    const verdicts = (selected) =>
      decided.filter((one) => one[1] === selected).map((one) => one[0]);
    /** @type {[string, number[]][]} */
    const news = [
      ["Selected", verdicts(true)],
      ["Dropped", verdicts(false)],
      ["Undecided", waiting.flatMap((group) => group.candidates).filter((one) => !before.has(one))],
    ];
    const sentences = news
      .filter(([, all]) => all.length > 0)
      .map(([verb, all]) => `${verb}: ${this.names(all)}.`);
    if (released.length > 0) sentences.push(`Released ${released.length}.`);
    const otherwise = {
      read: this.at === 0 ? "Step with the buttons or the arrow keys." : "Nothing is decided here.",
      skipped: "Skipped: the machine has no use for this.",
      buffered: "Buffered: the machine sees this once the enclosing node is whole.",
    };
    return sentences.join(" ") || otherwise[treatment];
  }
}
