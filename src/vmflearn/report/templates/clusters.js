// The search, and the item under the pointer. Users' text enters the page only as textContent.
const HITS_AT_ONCE = 50;
const EXCERPT = 300; // characters
const LEAD = 60; // characters before the first word that was found
const REACH = 24; // pixels from the pointer to an item, about a fingertip
const TIP_GAP = 14; // pixels

const byId = (id) => document.getElementById(id);
const { names, rows, points } = JSON.parse(byId("items").textContent);

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  child.dir = "auto";
  return child;
}

function excerpt(text, word) {
  const at = text.length > EXCERPT ? text.toLowerCase().indexOf(word) : 0;
  const start = Math.max(0, at - LEAD);
  const end = start + EXCERPT;
  return (start ? "…" : "") + text.slice(start, end) + (end < text.length ? "…" : "");
}

function addCard(parent, [name, component, text], word = "") {
  const card = parent.appendChild(document.createElement("div"));
  add(card, "span", name);
  add(card, "a", names[component]).href = `#cluster-${component}`;
  if (text) add(card, "blockquote", excerpt(text, word));
}

const fold = (text) => text.normalize("NFKC").toLowerCase();
let folded; // made at the first search, so that the page opens quickly
let words = [];
let hits = [];

function search() {
  // A text's name counts too, unless it is only the number of its row.
  folded ??= rows.map(([name, , text]) => fold(text && /^row \d+$/.test(name) ? text : `${name}\n${text}`));
  words = fold(byId("query").value).split(/\s+/).filter(Boolean);
  hits = words.length ? rows.filter((_, index) => words.every((word) => folded[index].includes(word))) : [];

  const clusters = new Set(hits.map(([, component]) => component)).size;
  const tally = `${hits.length.toLocaleString("en")} found, in ${clusters} cluster${clusters === 1 ? "" : "s"}.`;
  byId("tally").textContent = words.length ? tally : "";
  byId("hits").replaceChildren();
  showMore();
}

function showMore() {
  const shown = byId("hits").childElementCount;
  for (const row of hits.slice(shown, shown + HITS_AT_ONCE)) addCard(byId("hits"), row, words[0]);
  byId("more").hidden = shown + HITS_AT_ONCE >= hits.length;
}

const map = document.querySelector(".map");
const tip = byId("tip");
const ring = byId("ring");

function hideTip() {
  tip.hidden = true;
  ring.setAttribute("visibility", "hidden");
}

function showNearest(event) {
  const toScreen = map.getScreenCTM();
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(toScreen.inverse());
  const distances = points.map(([x, y]) => Math.hypot(x - pointer.x, y - pointer.y));
  const nearest = distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0);
  if (distances[nearest] * toScreen.a > REACH || !rows[nearest]) return hideTip();

  ring.setAttribute("cx", points[nearest][0]);
  ring.setAttribute("cy", points[nearest][1]);
  ring.setAttribute("visibility", "visible");
  tip.replaceChildren();
  addCard(tip, rows[nearest]);
  tip.hidden = false;

  const frame = map.getBoundingClientRect();
  const left = Math.min(event.clientX - frame.left, frame.width - tip.offsetWidth);
  const fitsBelow = event.clientY + TIP_GAP + tip.offsetHeight < innerHeight;
  const shift = fitsBelow ? TIP_GAP : -TIP_GAP - tip.offsetHeight;
  tip.style.left = `${left}px`;
  tip.style.top = `${event.clientY - frame.top + shift}px`;
}

byId("query").hidden = false;
byId("query").addEventListener("input", search);
byId("more").addEventListener("click", showMore);
// A tap is sent as these events too.
map.addEventListener("mousemove", showNearest);
map.addEventListener("mouseleave", hideTip);
map.addEventListener("click", showNearest);
