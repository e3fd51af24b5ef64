// Fills the page from the data that `xpathc explain` put in it.

/* global byId, element, drawGraph, Stepper */

/**
 * @typedef {object} Summary What `explain --json` prints.
 * @property {{name: string | null, use: string, text: string, forward: string}[]} queries
 * @property {string | null} policy
 * @property {string[]} rewrites
 * @property {{query: number, rewrite: string, reason: string}[]} passed_over
 * @property {string} memory
 * @property {{text: string} | null} memory_cause
 * @property {string} holds
 * @property {{bits: Bit[]}} frame
 * @property {string[]} warnings
 * @typedef {object} Data
 * @property {Summary} summary
 * @property {boolean} has_tables Whether it files keys and values for a look-up.
 * @property {{rule: string, term: string}[][]} rules For each query.
 * @property {Graph} forest
 * @property {Graph} machine
 * @property {string} rust
 * @property {Recording | null} recording
 */

/**
 * @param {string} id
 * @param {string[][]} pairs
 */
function define(id, pairs) {
  for (const [term, meaning] of pairs)
    byId(id).append(element("dt", "", term), element("dd", "", meaning));
}

/** @param {Data} data */
function showHeader({ summary }) {
  const { queries, policy, rewrites, memory, holds, frame, warnings } = summary;
  const title = queries[0].name === null ? queries[0].text : `A set of ${queries.length}`;
  byId("query").textContent = title;
  document.title = `${title} · xpathc`;
  const facts = [
    ...queries
      .filter(({ use }) => use === "field" || use === "drop")
      .map(({ name, text }) => [name === null ? "Drop" : `Field ${name}`, text, ""]),
    ...(policy === null ? [] : [["Policy", policy, ""]]),
    ["Memory", memory, `: it holds ${holds}`],
    ["Rewrites", rewrites.join(", ") || "none", ""],
    ["Bits per frame", String(frame.bits.length), ""],
    ...warnings.map((warning) => ["Warning", warning, ""]),
  ];
  for (const [name, value, more] of facts) {
    byId("facts").append(element("li", "", `${name} `, element("b", "", value), more));
  }
}

/** @param {Data} data */
function showPage(data) {
  const { queries, frame, passed_over, memory_cause } = data.summary;
  showHeader(data);
  queries.forEach(({ name, use, text, forward }, index) => {
    const rules = data.rules[index].map(({ rule, term }) => [
      /^[a-z]+$/.test(rule) ? rule : `rule ${rule}`,
      term,
    ]);
    const unused = passed_over
      .filter(({ query }) => query === index)
      .map(({ rewrite, reason }) => [`no ${rewrite}`, reason]);
    const result = rules.length > 0 ? [["rewritten", forward]] : [];
    define("rules", [[name ?? use, text], ...rules, ...result, ...unused]);
  });
  define(
    "bits",
    frame.bits.map(({ name, meaning }) => [name, meaning]),
  );
  byId("rust").textContent = data.rust;
  drawGraph(byId("forest"), data.forest);
  const shapes = drawGraph(byId("machine"), data.machine);
  byId("run").hidden = data.recording === null;
  byId("no-run").hidden = data.recording !== null;
  if (data.recording === null) return;
  const always = data.has_tables ? "the keys and the values that are looked up" : null;
  const holding = { test: memory_cause?.text ?? queries[0].text, always };
  new Stepper(data.recording, frame.bits, holding, (set) => {
    shapes.forEach((shape, index) => {
      const { role, label } = data.machine.nodes[index];
      shape.classList.toggle("lit", role === "state" && set.includes(label));
    });
  });
}

showPage(JSON.parse(byId("data").textContent ?? ""));
