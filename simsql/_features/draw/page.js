"use strict";
// Users' text reaches the page only through textContent and Option, never as markup.
const byId = (id) => document.getElementById(id);
const { pattern, steps } = JSON.parse(byId("data").textContent);
const pictures = document.querySelectorAll("template");
const stage = byId("stage");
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

function inspect(picture, panel, number) {
  clearSelection();
  const node = panel.nodes[number];
  byId("name").textContent = node.name;
  for (const [heading, value] of node.facts) byId("facts").append(element("dt", heading), element("dd", value));
  picture.querySelectorAll(".node")[number].classList.add("selected");
  const lines = picture.querySelectorAll(".edge");
  const near = new Set([number]);
  panel.edges.forEach((edge, place) => {
    const outgoing = edge.source === number;
    const touches = outgoing || edge.target === number;
    lines[place].classList.add(touches ? "selected" : "faded");
    if (!touches) return;
    const other = outgoing ? edge.target : edge.source;
    near.add(other);
    const link = element("button", panel.nodes[other].name);
    link.addEventListener("click", () => inspect(picture, panel, other));
    const item = element("li", `${edge.directed ? (outgoing ? "→" : "←") : "—"} ${edge.label} `);
    item.append(link);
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
}

function show(step) {
  if (step < 0 || step >= steps.length) return;
  current = byId("step").selectedIndex = step;
  byId("previous").disabled = step === 0;
  byId("next").disabled = step === steps.length - 1;
  clearSelection();
  stage.replaceChildren(pictures[step].content.cloneNode(true));
  makeSelectable(stage, steps[step]);
}

for (const step of steps) byId("step").add(new Option(step.title));
byId("step").addEventListener("change", (event) => show(event.target.selectedIndex));
byId("previous").addEventListener("click", () => show(current - 1));
byId("next").addEventListener("click", () => show(current + 1));
byId("fit").addEventListener("change", (event) => stage.classList.toggle("fit", event.target.checked));
stage.addEventListener("click", (event) => event.target.closest(".node") || clearSelection());
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.metaKey || event.ctrlKey || event.target === byId("step")) return;
  if (event.key === "ArrowLeft") show(current - 1);
  if (event.key === "ArrowRight") show(current + 1);
  if (event.key === "Escape") clearSelection();
});
for (const id of ["previous", "step", "next"]) byId(id).disabled = steps.length === 0;
makeSelectable(byId("pattern"), pattern);
show(0);
