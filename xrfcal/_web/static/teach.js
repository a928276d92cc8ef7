// Choose a field's cells by clicking and dragging. Without this, their names are typed.
"use strict";

const lesson = document.querySelector("form.lesson");
let dragging = null;
let last = null; // the field that was last given a place
let updates = Promise.resolve();

const chosen = () => lesson.querySelector("[name=field]:checked")?.value;
const rowOf = (field) => [...lesson.querySelectorAll("[data-field]")].find((row) => row.dataset.field === field);
const placeOf = (field) => rowOf(field).querySelector("[name^='place:']");

function choose(field) {
  const row = rowOf(field);
  if (!row) return;
  row.querySelector("[name=field]").checked = true;
  for (const each of lesson.querySelectorAll("[data-field]")) each.classList.toggle("is-active", each === row);
  for (const cell of lesson.querySelectorAll("[data-cell]")) {
    cell.classList.toggle("chosen", cell.dataset.fields.split(" ").includes(field));
  }
}

// The page's own form is sent, and what comes back takes its place.
// A field that was missing hands over to the next one. With Ctrl, more cells are added and it stays.
async function send(field, place, adds) {
  const input = placeOf(field);
  const movesOn = !adds && rowOf(field).matches(".wanting");
  last = field;
  input.value = adds && input.value ? `${input.value},${place}` : place;
  const response = await fetch(lesson.action, { method: "POST", body: new URLSearchParams(new FormData(lesson)) });
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.querySelector("form.lesson");
  if (!fresh) return document.querySelector("main").replaceWith(page.querySelector("main"));
  const kept = () => [...lesson.querySelectorAll("[data-keeps]")];
  const states = new Map(kept().map((part) => [part.dataset.keeps, [part.open, part.scrollLeft, part.scrollTop]]));
  const [now, name, focused] = [chosen(), lesson.elements.name.value, document.activeElement.name];
  lesson.replaceChildren(...fresh.children);
  lesson.elements.name.value = name;
  for (const part of kept()) part.open = states.get(part.dataset.keeps)[0];
  for (const part of kept()) part.scrollTo(...states.get(part.dataset.keeps).slice(1));
  if (focused && focused !== "field") lesson.elements[focused]?.focus?.();
  const isDone = now === field && !rowOf(field).matches(".wanting");
  choose((isDone && movesOn && lesson.querySelector(".wanting")?.dataset.field) || now);
  rowOf(chosen()).scrollIntoView({ block: "nearest" });
}

// One at a time, so that each builds on the one before.
function update(field, place, adds = false) {
  lesson.setAttribute("aria-busy", "true");
  const mine = (updates = updates.then(() => send(field, place, adds)).catch(() => lesson.submit()));
  mine.then(() => mine === updates && lesson.removeAttribute("aria-busy"));
}

function corners(cell) {
  const [, letters, digits] = cell.dataset.cell.match(/([A-Z]+)(\d+)/);
  const col = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
  return { row: Number(digits), col, letters };
}

function dragged() {
  const [one, other] = [corners(dragging.from), corners(dragging.to)];
  const [top, bottom] = [one.row, other.row].sort((a, b) => a - b);
  const [left, right] = [one, other].sort((a, b) => a.col - b.col);
  const within = ({ row, col }) => top <= row && row <= bottom && left.col <= col && col <= right.col;
  for (const cell of dragging.sheet.querySelectorAll("[data-cell]")) cell.classList.toggle("dragged", within(corners(cell)));
  const piece = dragging.piece ? `#${dragging.piece}` : "";
  return `${left.letters}${top}` + (dragging.from === dragging.to ? piece : `:${right.letters}${bottom}`);
}

lesson.addEventListener("pointerdown", (event) => {
  const cell = event.target.closest("[data-cell]");
  if (!cell || event.button || !chosen()) return;
  event.preventDefault();
  dragging = { from: cell, to: cell, sheet: cell.closest("[data-prefix]"), piece: event.target.dataset.piece };
  dragged();
});

lesson.addEventListener("pointerover", (event) => {
  const cell = event.target.closest("[data-cell]");
  if (!dragging || cell?.closest("[data-prefix]")?.dataset.prefix !== dragging.sheet.dataset.prefix) return;
  Object.assign(dragging, { to: cell, sheet: cell.closest("[data-prefix]") });
  dragged();
});

document.addEventListener("pointerup", (event) => {
  const adds = event.ctrlKey || event.metaKey;
  if (dragging && adds && last && !placeOf(chosen()).value) choose(last); // more cells for the one that has just handed over
  if (dragging) update(chosen(), dragging.sheet.dataset.prefix + dragged(), adds);
  dragging = null;
});

lesson.addEventListener("change", (event) => {
  const field = event.target.closest("[data-field]")?.dataset.field;
  if (event.target.name.startsWith("place:")) update(field, event.target.value);
});

for (const name of ["click", "focusin"]) {
  lesson.addEventListener(name, (event) => {
    const field = event.target.closest("[data-field]")?.dataset.field;
    if (!field) return;
    if (name === "click") last = null;
    choose(field);
    if (name === "click") lesson.querySelector(".chosen")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  });
}

lesson.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.name?.startsWith("place:")) return;
  event.preventDefault();
  event.target.blur();
});

choose((lesson.querySelector(".wanting") ?? lesson.querySelector("[data-field]")).dataset.field);
lesson.querySelector(".asked")?.scrollIntoView({ block: "nearest", inline: "nearest" });
