// The search, the lists of members, and the map. Users' text enters the page only as textContent.
const AT_ONCE = 50; // cards
const EXCERPT = 300; // characters
const LEAD = 60; // characters before the first word that was found
// In pixels from the pointer to an item: about a fingertip, but on a cluster's name only the dot itself.
const REACH = 24;
const REACH_ON_NAME = 4;
const TIP_GAP = 10; // pixels
const PAUSE = 150; // Milliseconds before the pop-up changes, so that the pointer can cross other dots to reach it.

const byId = (id) => document.getElementById(id);
const { names, rows, points } = JSON.parse(byId("items").textContent);

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  if (tag !== "mark") child.dir = "auto";
  return child;
}

// Case, accents, and the kind of quotation mark or space play no part in a search.
const fold = (text) =>
  text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase()
    .replace(/ς/g, "σ").replace(/[‘’ʼ`´]/g, "'").replace(/[“”„«»]/g, '"').replace(/\s/g, " ");

// Where the terms stand in the text, as pairs of start and end, term by term.
function find(text, terms) {
  let folded = "";
  const starts = [];
  let at = 0;
  for (const character of terms.length ? text : "") {
    const form = fold(character);
    if (form !== " " || !folded.endsWith(" ")) folded += form;
    while (starts.length < folded.length) starts.push(at);
    at += character.length;
  }
  const spans = [];
  for (const term of terms) {
    for (let from = folded.indexOf(term); from >= 0; from = folded.indexOf(term, from + term.length)) {
      spans.push([starts[from], starts[from + term.length] ?? text.length]);
    }
  }
  return spans;
}

function addMarked(parent, tag, text, terms, longest = Infinity) {
  const spans = find(text, terms);
  const first = text.length > longest && spans.length ? Math.max(0, spans[0][0] - LEAD) : 0;
  const last = first + longest;
  const element = add(parent, tag, first ? "…" : "");
  let at = first;
  for (const [start, end] of spans.sort(([one], [other]) => one - other)) {
    if (start < at || start >= last) continue;
    element.append(text.slice(at, start));
    add(element, "mark", text.slice(start, end));
    at = end;
  }
  element.append(text.slice(at, last), Math.max(at, last) < text.length ? "…" : "");
}

function addCard(parent, [name, component, text], terms = []) {
  const card = add(parent, "div");
  addMarked(card, "span", name, terms);
  add(card, "a", names[component]).href = `#cluster-${component}`;
  if (text) addMarked(card, "blockquote", text, terms, EXCERPT);
}

// Fills the list with the first items, and lets the button add more.
function showInParts(list, button, items, addItem) {
  list.replaceChildren();
  button.onclick = () => {
    const shown = list.childElementCount;
    for (const item of items.slice(shown, shown + AT_ONCE)) addItem(item);
    button.hidden = shown + AT_ONCE >= items.length;
  };
  button.onclick();
}

let folded; // made at the first search, so that the page opens quickly

function search() {
  // A text's name counts too, but for the number of its row.
  folded ??= rows.map(([name, , text]) => `${fold(text ? name.replace(/row \d+$/, "") : name)}\n${fold(text)}`.replace(/ +/g, " "));
  const parts = fold(byId("query").value).matchAll(/"([^"]*)"?|[^ "]+/g);
  const terms = Array.from(parts, ([word, phrase]) => (phrase ?? word).trim().replace(/ +/g, " ")).filter(Boolean);
  const hits = terms.length ? rows.filter((_, index) => terms.every((term) => folded[index].includes(term))) : [];

  const clusters = new Set(hits.map(([, component]) => component)).size;
  const tally = `${hits.length.toLocaleString("en")} found, in ${clusters} cluster${clusters === 1 ? "" : "s"}.`;
  byId("tally").textContent = terms.length ? tally : "";
  showInParts(byId("hits"), byId("more"), hits, (row) => addCard(byId("hits"), row, terms));
}

function listMembers(details) {
  const members = rows.filter(([, component]) => component === Number(details.dataset.cluster));
  members.sort((first, second) => second[3] - first[3]);
  const list = add(details, "div");
  list.className = "quotes";
  showInParts(list, add(details, "button", "Show more"), members, ([name, , text, typicality]) => {
    const card = add(list, "div");
    add(card, "span", name);
    add(card, "span", `typicality ${(typicality / 100).toFixed(2)}`);
    if (text) add(card, "blockquote", text);
  });
}

const map = document.querySelector(".map");
const tip = byId("tip");
const ring = byId("ring");
let shown = null; // the item in the pop-up
let waiting;
let pointerType = "mouse";

function itemAt(event) {
  const toScreen = map.getScreenCTM();
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(toScreen.inverse());
  const distances = points.map(([x, y]) => Math.hypot(x - pointer.x, y - pointer.y));
  const nearest = distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0);
  const reach = event.target.closest("a") ? REACH_ON_NAME : REACH;
  return distances[nearest] * toScreen.a <= reach && rows[nearest] ? nearest : null;
}

function showTip(item) {
  clearTimeout(waiting);
  shown = item;
  tip.hidden = item === null;
  ring.setAttribute("visibility", tip.hidden ? "hidden" : "visible");
  if (tip.hidden) return;

  const [x, y] = points[item];
  ring.setAttribute("cx", x);
  ring.setAttribute("cy", y);
  tip.replaceChildren();
  addCard(tip, rows[item]);

  const dot = new DOMPoint(x, y).matrixTransform(map.getScreenCTM());
  const frame = map.getBoundingClientRect();
  const fitsBelow = dot.y + TIP_GAP + tip.offsetHeight < innerHeight;
  tip.style.left = `${Math.min(dot.x - frame.left, frame.width - tip.offsetWidth)}px`;
  tip.style.top = `${dot.y - frame.top + (fitsBelow ? TIP_GAP : -TIP_GAP - tip.offsetHeight)}px`;
}

function point(event) {
  if (event.pointerType !== "mouse") return;
  const item = itemAt(event);
  map.classList.toggle("on-item", item !== null);
  clearTimeout(waiting);
  if (shown === null) showTip(item);
  else waiting = setTimeout(showTip, PAUSE, item);
}

// A finger cannot point, so its first tap only shows the item.
function choose(event) {
  const item = itemAt(event);
  const opens = item !== null && (pointerType === "mouse" || item === shown);
  if (item !== null) event.preventDefault();
  showTip(opens ? null : item);
  if (opens) location.hash = `cluster-${rows[item][1]}`;
}

byId("query").hidden = false;
byId("query").addEventListener("input", search);
for (const details of document.querySelectorAll(".members")) {
  details.hidden = false;
  details.addEventListener("toggle", () => listMembers(details), { once: true });
}
map.addEventListener("pointerdown", (event) => (pointerType = event.pointerType));
map.addEventListener("pointermove", point);
map.addEventListener("click", choose);
tip.addEventListener("pointerenter", () => clearTimeout(waiting));
map.parentElement.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && showTip(null));
