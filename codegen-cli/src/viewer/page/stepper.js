// Plays a recorded run. Nothing here evaluates the query: each step holds the machine's state.

/* global byId, element */
/* exported Stepper */

/**
 * @typedef {{name: string, meaning: string}} Bit
 * @typedef {{frame: number, candidates: number[], conditions: string[]}} Group
 * @typedef {object} State
 * @property {{node: string, bits: number[] | null}[]} frames A node that is buffered has no bits.
 * @property {string | null} held The node that is being buffered.
 * @property {Group[]} waiting
 * @property {number[]} reading The answers whose nodes are open.
 * @property {number[]} queued The answers that are complete, but not released.
 * @property {{step: number, cells: [string, string[]][]}[]} rows
 * @typedef {object} Step
 * @property {string} markup
 * @property {number} depth
 * @property {"read" | "skipped" | "buffered"} treatment
 * @property {State} state
 * @property {[number, boolean][]} decided Candidates, each with whether its goal has selected it.
 * @property {string[]} released
 * @property {string | null} error
 * @typedef {"selected" | "taken" | "dropped"} Purpose What it means for a candidate to be selected.
 * @typedef {{label: string, step: number | null, purpose: Purpose}} Candidate
 * @typedef {{candidates: Candidate[], steps: Step[]}} Recording
 * @typedef {{test: string, always: string | null}} Holding The part of the query that makes the
 *   run buffer, and what it holds throughout besides any tree.
 */

/** A line may have several candidates, such as attributes. The last of these fates wins. */
const FATES = ["rejected", "taken", "selected", "dropped", "waits"];

/**
 * An entry of the list of what waits.
 * @param {string} className
 * @param {string} title
 * @param {string[]} lines
 */
function entry(className, title, lines) {
  const paragraphs = lines.map((line) => element("p", "", line));
  return element("li", className, element("b", "", title), ...paragraphs);
}

class Stepper {
  /**
   * @param {Recording} recording
   * @param {Bit[]} bits
   * @param {Holding} holding
   * @param {(names: string[]) => void} light Hears which bits the innermost frame has.
   */
  constructor({ candidates, steps }, bits, holding, light) {
    this.holding = holding;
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
      line.addEventListener("click", () => this.go(index));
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
    for (const { id, to } of moves) byId(id).addEventListener("click", () => this.go(to()));
    this.slider.addEventListener("input", () => this.go(this.slider.valueAsNumber));
    document.addEventListener("keydown", (event) => {
      const move = moves.find(({ key }) => key === event.key);
      const isForBrowser = event.altKey || event.ctrlKey || event.metaKey;
      if (!move || isForBrowser || event.target === byId("rust")) return;
      event.preventDefault();
      this.go(move.to());
    });
  }

  /** @param {number} wanted */
  go(wanted) {
    this.show(wanted);
    // On a phone, the header leaves no room for what a step changes.
    if (globalThis.matchMedia("(width < 40rem)").matches) byId("run").scrollIntoView();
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
    this.showStack(step.state);
    this.showWaiting(step.state);
    this.showAnswers();
    byId("happened").textContent = this.narrate(step);
  }

  showDocument() {
    /** @type {Map<number | null, string>} */
    const fates = new Map();
    /** @type {(candidate: number, fate: string) => void} */
    const mark = (candidate, fate) => {
      const { step } = this.candidates[candidate];
      if (FATES.indexOf(fate) > FATES.indexOf(fates.get(step) ?? "")) fates.set(step, fate);
    };
    for (const { decided } of this.steps.slice(0, this.at + 1)) {
      for (const [candidate, selected] of decided) {
        const { purpose } = this.candidates[candidate];
        if (selected || purpose === "selected") mark(candidate, selected ? purpose : "rejected");
      }
    }
    for (const { candidates } of this.steps[this.at].state.waiting) {
      for (const candidate of candidates) mark(candidate, "waits");
    }
    this.lines.forEach((line, index) => {
      const isEdge = index === 0 || (index === this.lines.length - 1 && !this.steps[index].error);
      const treatment = index <= this.at ? this.steps[index].treatment : "";
      line.className = `${isEdge ? "edge" : treatment} ${fates.get(index) ?? ""}`;
      line.ariaCurrent = index === this.at ? "step" : null;
    });
    // Only the list scrolls, so that the page stays where the reader has put it.
    const list = byId("document");
    list.scrollTop = this.lines[this.at].offsetTop - list.clientHeight / 2;
  }

  /** @param {State} state */
  showStack({ frames, waiting }) {
    const items = frames.map(({ node, bits }, index) => {
      const chips = (bits ?? []).map((bit) => {
        const chip = element("span", "chip", this.bits[bit].name);
        chip.title = this.bits[bit].meaning;
        return chip;
      });
      if (bits === null) chips.push(element("span", "chip", "buffered"));
      const here = waiting
        .filter(({ frame }) => frame === index)
        .flatMap((group) => group.candidates);
      if (here.length > 0) chips.push(element("span", "chip waits", `${here.length} waiting`));
      return element("li", "", element("b", "", node), ...chips);
    });
    byId("stack").replaceChildren(...items);
    byId("stack").scrollTop = byId("stack").scrollHeight;
    this.light((frames.at(-1)?.bits ?? []).map((bit) => this.bits[bit].name));
  }

  /** @param {State} state */
  showWaiting({ frames, held, waiting, reading, queued, rows }) {
    const what = held ?? (frames.length > 0 ? this.holding.always : null);
    const items = what ? [entry("held", `Held: ${what}`, [`for ${this.holding.test}`])] : [];
    for (const { candidates, conditions } of waiting) {
      const { purpose } = this.candidates[candidates[0]];
      const lead = { selected: "if", taken: "goes into a row if", dropped: "is dropped if" }[
        purpose
      ];
      const terms = conditions.map((text, index) => `${index ? "and" : lead} ${text}`);
      items.push(entry("", this.names(candidates), terms));
    }
    for (const { step, cells } of rows) {
      const values = cells.map(([name, all]) => `${name}: ${all.join(", ") || "…"}`);
      items.push(
        entry("row", `The row at ${step}`, values.length ? values : ["waits for its filter"]),
      );
    }
    if (reading.length > 0) items.push(entry("answer", this.names(reading), ["is being read"]));
    if (queued.length > 0)
      items.push(
        entry("answer", this.names(queued), ["waits for what comes before it or is in it"]),
      );
    byId("waiting").replaceChildren(...items);
  }

  showAnswers() {
    const items = this.steps
      .slice(0, this.at + 1)
      .flatMap(({ released, error }, index) => [
        ...released.map((line) => element("li", index === this.at ? "fresh" : "", line)),
        ...(error === null ? [] : [element("li", "error", error)]),
      ]);
    byId("answers").replaceChildren(...items);
    byId("answers").scrollTop = byId("answers").scrollHeight;
  }

  /** @param {number[]} candidates */
  names(candidates) {
    const all = candidates
      .toSorted((one, other) => one - other)
      .map((number) => this.candidates[number]);
    return [...new Set(all.map(({ label, step }) => (step ? `${label} at ${step}` : label)))].join(
      ", ",
    );
  }

  /** @param {Step} step */
  narrate({ treatment, decided, state, released, error }) {
    if (error !== null) return "The run ends with an error.";
    const waitingAt = (/** @type {State | undefined} */ one) =>
      one?.waiting.flatMap((group) => group.candidates) ?? [];
    const before = new Set(waitingAt(this.steps[this.at - 1]?.state));
    /** @type {(purpose: Purpose, selected: boolean) => number[]} */
    const verdicts = (purpose, selected) =>
      decided
        .filter((one) => one[1] === selected && this.candidates[one[0]].purpose === purpose)
        .map((one) => one[0]);
    /** @type {[string, number[]][]} */
    const news = [
      ["Selected", verdicts("selected", true)],
      ["Rejected", verdicts("selected", false)],
      ["Taken into a row", verdicts("taken", true)],
      ["Dropped", verdicts("dropped", true)],
      ["Undecided", waitingAt(state).filter((one) => !before.has(one))],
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
