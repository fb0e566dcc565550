"use strict";
// Users' text reaches the page only through textContent and Option, never as markup.
const byId = (id) => document.getElementById(id);
const { pattern, steps } = JSON.parse(byId("data").textContent);
const pictures = document.querySelectorAll("template");
const stage = byId("stage");
const MOST_HITS = 50;
let current = 0;

function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text;
  return made;
}

function clearSelection() {
  for (const marked of document.querySelectorAll(".selected, .faded")) marked.classList.remove("selected", "faded");
  for (const id of ["name", "facts", "edges"]) byId(id).replaceChildren();
}

function button(text, action) {
  const made = element("button", text);
  made.addEventListener("click", action);
  return made;
}

function describe(name, facts) {
  clearSelection();
  byId("name").textContent = name;
  for (const [heading, value] of facts) byId("facts").append(element("dt", heading), element("dd", value));
}

function inspectEdge(picture, panel, number) {
  const edge = panel.edges[number];
  const ends = [edge.source, edge.target].map((end) => panel.nodes[end].name);
  describe(ends.join(edge.directed ? " → " : " — "), edge.label ? [["label", edge.label], ...edge.facts] : edge.facts);
  picture.querySelectorAll(".edge")[number].classList.add("selected");
}

function inspect(picture, panel, number) {
  describe(panel.nodes[number].name, panel.nodes[number].facts);
  picture.querySelectorAll(".node")[number].classList.add("selected");
  const lines = picture.querySelectorAll(".edge");
  const near = new Set([number]);
  panel.edges.forEach((edge, place) => {
    const outgoing = edge.source === number;
    const touches = outgoing || edge.target === number;
    lines[place].classList.add(touches ? "selected" : "faded");
    picture.querySelector(`.chip[data-edge="${place}"]`)?.classList.toggle("faded", !touches);
    if (!touches) return;
    const other = outgoing ? edge.target : edge.source;
    near.add(other);
    const item = element("li", "");
    const arrow = `${edge.directed ? (outgoing ? "→" : "←") : "—"} ${edge.label}`.trim();
    item.append(button(arrow, () => inspectEdge(picture, panel, place)), " ");
    item.append(button(panel.nodes[other].name, () => inspect(picture, panel, other)));
    byId("edges").append(item);
  });
  stage.querySelectorAll(".node").forEach((drawn, place) => {
    const lit = panel === pattern ? steps[current].nodes[place].roles.includes(number) : near.has(place);
    drawn.classList.toggle("faded", !lit);
  });
}

function makeSelectable(picture, panel) {
  picture.querySelectorAll(".node").forEach((drawn, number) => {
    drawn.setAttribute("tabindex", "0");
    drawn.setAttribute("role", "button");
    drawn.addEventListener("click", () => inspect(picture, panel, number));
    drawn.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      inspect(picture, panel, number);
    });
  });
  picture.querySelectorAll(".edge").forEach((drawn, number) => {
    // A wide, unseen copy of the line is easier to hit.
    drawn.appendChild(drawn.querySelector("path").cloneNode()).classList.add("grip");
    drawn.addEventListener("click", () => inspectEdge(picture, panel, number));
  });
  for (const chip of picture.querySelectorAll(".chip")) {
    chip.addEventListener("click", () => inspectEdge(picture, panel, Number(chip.dataset.edge)));
  }
}

function isSought(node) {
  const sought = byId("search").value.trim().toLowerCase();
  const texts = [node.name, ...node.facts.filter(([heading]) => heading !== "matches").map(([, value]) => value)];
  return sought !== "" && texts.some((text) => text.toLowerCase().includes(sought));
}

function markHits() {
  stage.querySelectorAll(".node").forEach((drawn, place) => {
    drawn.classList.toggle("hit", isSought(steps[current].nodes[place]));
  });
}

function search() {
  const hits = steps.flatMap((panel, step) => panel.nodes.flatMap((node, place) => (isSought(node) ? [[step, place]] : [])));
  const more = hits.length > MOST_HITS ? `; the first ${MOST_HITS} follow` : "";
  byId("tally").textContent = byId("search").value.trim() && `${hits.length} found among the nodes drawn${more}.`;
  const items = hits.slice(0, MOST_HITS).map(([step, place]) => {
    const item = element("li", steps.length > 1 ? ` in ${steps[step].title.split(":")[0].toLowerCase()}` : "");
    item.prepend(
      button(steps[step].nodes[place].name, () => {
        show(step);
        inspect(stage, steps[step], place);
        stage.querySelectorAll(".node")[place].scrollIntoView({ block: "nearest", inline: "nearest" });
      }),
    );
    return item;
  });
  byId("found").replaceChildren(...items);
  markHits();
}

function show(step) {
  if (step < 0 || step >= steps.length) return;
  current = byId("step").selectedIndex = step;
  byId("previous").disabled = step === 0;
  byId("next").disabled = step === steps.length - 1;
  clearSelection();
  stage.replaceChildren(pictures[step].content.cloneNode(true));
  stage.firstChild.style.setProperty("--width", `${stage.firstChild.getAttribute("width")}px`);
  makeSelectable(stage, steps[step]);
  markHits();
}

for (const step of steps) byId("step").add(new Option(step.title));
byId("step").addEventListener("change", (event) => show(event.target.selectedIndex));
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", (event) => event.key === "Enter" && byId("found").querySelector("button")?.click());
byId("previous").addEventListener("click", () => show(current - 1));
byId("next").addEventListener("click", () => show(current + 1));
byId("fit").addEventListener("change", (event) => stage.classList.toggle("fit", event.target.checked));
stage.addEventListener("click", (event) => event.target.closest(".node, .edge, .chip") || clearSelection());
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.metaKey || event.ctrlKey || event.target.matches("#step, #search")) return;
  if (event.key === "ArrowLeft") show(current - 1);
  if (event.key === "ArrowRight") show(current + 1);
  if (event.key === "Escape") clearSelection();
});
for (const id of ["previous", "step", "next"]) byId(id).disabled = steps.length === 0;
makeSelectable(byId("pattern"), pattern);
show(0);
