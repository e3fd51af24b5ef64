// Draws a graph in rows, with arrows pointing down wherever cycles allow.

/* global element, drawn */
/* exported drawGraph */

/**
 * @typedef {{role: string, label: string, note: string}} GraphNode
 * @typedef {{from: number, to: number, label: string}} GraphEdge
 * @typedef {{nodes: GraphNode[], edges: GraphEdge[]}} Graph
 * @typedef {{row: number, x: number, width: number, above: Box[]}} Box
 */

const MAX_NODES = 300;
const MAX_LABEL = 32;
const LETTER_WIDTH = 7.3;
const BOX_HEIGHT = 24;
const ROW_HEIGHT = 54;
const GAP = 14;

/** @param {string} label */
function shortened(label) {
  const letters = [...label];
  return letters.length > MAX_LABEL ? `${letters.slice(0, MAX_LABEL - 1).join("")}…` : label;
}

/**
 * The row of each node: below all that point to it, leaving out arrows that close a cycle.
 * @param {Graph} graph
 */
function rowsOf({ nodes, edges }) {
  /** @type {number[]} */
  const rows = [];
  const open = new Set();
  /** @type {(node: number) => number} */
  const rowOf = (node) => {
    if (rows[node] === undefined) {
      open.add(node);
      const sources = edges.filter(({ from, to }) => to === node && !open.has(from));
      rows[node] = Math.max(-1, ...sources.map(({ from }) => rowOf(from))) + 1;
      open.delete(node);
    }
    return rows[node];
  };
  nodes.forEach((_, node) => rowOf(node));
  // A source moves down to just above its first use, which keeps its arrows short.
  return rows.map((row, node) => {
    const uses = edges.filter(({ from }) => from === node).map(({ to }) => rows[to]);
    return row === 0 && uses.length > 0 ? Math.max(0, Math.min(...uses) - 1) : row;
  });
}

/**
 * Sets `x` row by row, as near as there is room to the boxes above.
 * @param {Box[]} boxes
 */
function spread(boxes) {
  for (let row = 0; boxes.some((box) => box.row >= row); row++) {
    const line = boxes.filter((box) => box.row === row);
    const wishes = new Map(
      line.map((box) => [box, box.above.reduce((sum, { x }) => sum + x / box.above.length, 0)]),
    );
    const wish = (/** @type {Box} */ box) => wishes.get(box) ?? 0;
    let edge = -Infinity;
    for (const box of line.sort((one, other) => wish(one) - wish(other))) {
      box.x = Math.max(wish(box), edge + box.width / 2);
      edge = box.x + box.width / 2 + GAP;
    }
    const drift = line.reduce((sum, box) => sum + (box.x - wish(box)) / line.length, 0);
    for (const box of line) box.x -= drift;
  }
}

/**
 * A box for each node, and for each arrow the boxes that it passes through.
 * @param {Graph} graph
 */
function layOut(graph) {
  const rows = rowsOf(graph);
  /** @type {Box[]} */
  const boxes = graph.nodes.map(({ label }, node) => {
    const width = shortened(label).length * LETTER_WIDTH + 16;
    return { row: rows[node], x: 0, width, above: [] };
  });
  const routes = graph.edges.map(({ from, to }) => {
    const [top, bottom] = [boxes[from], boxes[to]].sort((one, other) => one.row - other.row);
    const route = [top];
    // An empty box in each row that it crosses keeps the others out of its way.
    for (let row = top.row + 1; row < bottom.row; row++) {
      const gap = { row, x: 0, width: 0, above: route.slice(-1) };
      boxes.push(gap);
      route.push(gap);
    }
    bottom.above.push(...route.slice(-1));
    route.push(bottom);
    return top === boxes[from] ? route : route.reverse();
  });
  spread(boxes);
  return { boxes, routes };
}

/** @param {Box[]} route */
function curve(route) {
  const half = (Math.sign(route[1].row - route[0].row) * BOX_HEIGHT) / 2;
  const parts = route.slice(1).map((to, index) => {
    const from = route[index];
    const [start, end] = [from.row * ROW_HEIGHT + half, to.row * ROW_HEIGHT - half];
    const [x, bend] = [
      to.x + Math.max(-1, Math.min(1, (from.x - to.x) / 150)) * to.width * 0.35,
      half * 1.4,
    ];
    return `${from.x} ${start} C ${from.x} ${start + bend} ${x} ${end - bend} ${x} ${end}`;
  });
  return `M ${parts.join(" L ")}`;
}

/**
 * Draws `graph` in `holder`, and returns the shapes of its nodes.
 * @param {HTMLElement} holder
 * @param {Graph} graph
 */
function drawGraph(holder, graph) {
  const count = graph.nodes.length;
  if (count === 0 || count > MAX_NODES) {
    const advice = `It has ${count} nodes; “xpathc explain --dot” has them all.`;
    holder.append(element("p", "note", count === 0 ? "There is nothing to work out." : advice));
    return [];
  }
  const { boxes, routes } = layOut(graph);
  const tip = `${holder.id}-tip`;
  const marker = drawn(
    "marker",
    { id: tip, markerWidth: 7, markerHeight: 6, refX: 7, refY: 3, orient: "auto" },
    drawn("path", { d: "M 0 0 L 7 3 L 0 6 Z" }),
  );
  const arrows = graph.edges.map(({ label }, index) => {
    const look = { d: curve(routes[index]), class: label, "marker-end": `url(#${tip})` };
    return drawn("path", look, drawn("title", {}, label));
  });
  const shapes = graph.nodes.map(({ role, label, note }, node) => {
    const { x, row, width } = boxes[node];
    const rx = role === "state" ? 4 : BOX_HEIGHT / 2;
    return drawn(
      "g",
      { class: role, transform: `translate(${x} ${row * ROW_HEIGHT})` },
      drawn("title", {}, `${label}: ${note}`),
      drawn("rect", { x: -width / 2, y: -BOX_HEIGHT / 2, width, height: BOX_HEIGHT, rx }),
      drawn("text", {}, shortened(label)),
    );
  });
  const left = boxes.reduce((least, box) => Math.min(least, box.x - box.width / 2), 0) - GAP;
  const width = boxes.reduce((most, box) => Math.max(most, box.x + box.width / 2), 0) + GAP - left;
  const height =
    boxes.reduce((most, box) => Math.max(most, box.row), 0) * ROW_HEIGHT + 2 * BOX_HEIGHT;
  const viewBox = `${left} ${-BOX_HEIGHT} ${width} ${height}`;
  const frame = { viewBox, width, height, role: "img", "aria-label": `The ${holder.id}` };
  holder.append(drawn("svg", frame, marker, ...arrows, ...shapes));
  holder.scrollLeft = (holder.scrollWidth - holder.clientWidth) / 2;
  return shapes;
}
