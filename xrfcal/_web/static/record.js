// Correct a value where it stands. The page then follows without loading anew, and never waits for the certificate's picture.
"use strict";

const editor = () => document.getElementById("editor");
const boxOf = (field) => [...document.querySelectorAll(".value[data-edits]")].find((box) => box.dataset.edits === field);
let isSending = false;

// Whether the editor has a value that the server lacks. Only saving or cancelling it ends that.
function isUnsaved() {
  if (!editor() || editor().hidden) return false;
  const { field, value } = editor().querySelector("form").elements;
  return value.value.trim() !== boxOf(field.value)?.dataset.text;
}

function showTrouble(form, text) {
  form.querySelector(".trouble")?.remove();
  const note = Object.assign(document.createElement("p"), { className: "trouble", textContent: text });
  note.setAttribute("role", "alert");
  (form.querySelector(".reasons") ?? form.lastElementChild).before(note);
  note.scrollIntoView({ block: "nearest" });
}

// Stop an event that would leave an unsaved value behind.
function holdUp(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
  showTrouble(editor().querySelector("form"), editor().dataset.unsaved);
  editor().querySelector("[name=value]").focus();
}

function openEditor(field, { keepsText = false } = {}) {
  const box = boxOf(field);
  const form = editor()?.querySelector("form");
  if (!box || !form) return;
  const fold = box.closest("details");
  if (fold) fold.open = true;
  form.elements.field.value = field;
  if (!keepsText) {
    form.elements.value.value = box.dataset.text;
    form.elements.reason.value = "";
    form.querySelector(".trouble")?.remove();
  }
  form.querySelector(".field span").textContent = box.dataset.label;
  form.classList.toggle("needs-reason", "needsReason" in box.dataset);
  editor().hidden = false;
  const [at, within] = [box.getBoundingClientRect(), editor().offsetParent.getBoundingClientRect()];
  editor().style.top = `${at.bottom - within.top + 2}px`;
  editor().style.left = `${Math.max(0, Math.min(at.left - within.left, within.width - editor().offsetWidth))}px`;
  editor().scrollIntoView({ block: "nearest" });
  form.elements.value.focus();
  form.elements.value.select();
}

function closeEditor() {
  if (!editor() || editor().hidden) return;
  editor().hidden = true;
  boxOf(editor().querySelector("[name=field]").value)?.focus();
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-edits]");
  if (event.target.closest("[data-cancels]")) {
    event.preventDefault();
    closeEditor();
  } else if (link && isUnsaved()) {
    holdUp(event);
  } else if (link) {
    event.preventDefault();
    openEditor(link.dataset.edits);
  }
  const sheetTab = document.getElementById("tab-sheet");
  if (event.target.closest("a.cell") && sheetTab) sheetTab.checked = true;
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !isComposing(event)) closeEditor();
});

document.addEventListener("pointerdown", (event) => {
  if (editor() && !event.target.closest("#editor") && !isUnsaved()) editor().hidden = true;
});

window.addEventListener("beforeunload", (event) => {
  if (!isUnsaved()) return;
  event.preventDefault();
  event.returnValue = "";
});

// Enter in the value goes on to the reasons, if one is needed and none is given.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (isUnsaved() && !form.closest("#editor")) return holdUp(event);
  if (!form.matches(".in-place")) return;
  event.preventDefault();
  event.stopPropagation();
  const reason = form.querySelector(".reasons input");
  const isEditor = form.closest("#editor");
  const box = isEditor && boxOf(form.elements.field.value);
  if (box && !box.matches(".is-error") && form.elements.value.value.trim() === box.dataset.text) return closeEditor();
  const needsReason = reason && (!isEditor || form.matches(".needs-reason"));
  if (needsReason && event.submitter?.name !== "usual" && !reason.value.trim()) return likeliestReason(form).focus();
  if (!isSending) send(form, event.submitter);
}, true);

// The first reason is about the analyzer's stored data, which has only readings. The last is a typing slip.
function likeliestReason(form) {
  const usual = form.querySelectorAll("[name=usual]");
  const field = form.elements.field?.value;
  return !field || field.includes(".readings.") ? usual[0] : usual[usual.length - 1];
}

async function send(form, button) {
  const body = new URLSearchParams(new FormData(form));
  body.delete("shown_at"); // the page stays, and shows a slip itself
  if (button?.name) body.append(button.name, button.value);
  isSending = true;
  document.body.setAttribute("aria-busy", "true");
  try {
    const response = await fetch(form.action, { method: "POST", body });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (!page.querySelector(".record") && response.redirected) {
      closeEditor(); // the login has ended, and the server keeps what was sent
      return location.assign(response.url);
    }
    if (!page.querySelector(".record")) return showTrouble(form, page.querySelector(".findings").textContent);
    follow(page);
    if (!response.ok) return openEditor(body.get("field"), { keepsText: true });
    history.replaceState(null, "", response.url);
    boxOf(body.get("field"))?.focus();
    showPicture(page.getElementById("picture")?.getAttribute("src"), body.get("field"));
  } catch {
    showTrouble(form, document.querySelector(".record").dataset.unsent);
  } finally {
    isSending = false;
    document.body.removeAttribute("aria-busy");
  }
}

// Put the new page's parts in place. What is unfolded stays so, and so does what was chosen for issuing.
function follow(page) {
  const unfolded = [...document.querySelectorAll("details[id][open]")].map((fold) => fold.id);
  const chosen = [...document.querySelectorAll("#steps input:not([type=hidden])")].filter((input) => input.value !== input.defaultValue || input.type === "checkbox");
  for (const part of page.querySelectorAll("[data-follows]")) document.getElementById(part.id).replaceWith(part);
  for (const id of unfolded) document.getElementById(id)?.setAttribute("open", "");
  for (const { name, value, checked } of chosen) {
    const input = document.querySelector(`#steps input[name=${name}]:not([type=hidden])`);
    if (input) Object.assign(input, { value, checked });
  }
}

const CHOICES = ["conformity", "reason", "accept_deviations"];

// What is chosen for issuing is kept at once, so that it is still there after a look at another page.
document.addEventListener("change", ({ target }) => {
  if (!target.closest("#steps") || !CHOICES.includes(target.name)) return;
  // Each request has only its own choice, since two may overtake each other.
  const body = new URLSearchParams(new FormData(target.form));
  for (const name of CHOICES) if (name !== target.name) body.delete(name);
  body.append("quietly", "");
  fetch(target.form.querySelector("[name=stay]").formAction, { method: "POST", body, keepalive: true });
});

// The old picture stays, faded, until the new one is there. It then shows the page that the corrected value is on.
const picture = document.getElementById("picture");
const pane = picture?.parentElement;
let wanted = picture?.getAttribute("src");
let showsResults = !document.querySelector(".pairs .is-error, .pairs .is-doubt");

function showPicture(address, field) {
  if (!picture || !address) return;
  wanted = address;
  if (field) showsResults = /^(points|before|repeatability|blank)\./.test(field);
  const conformity = document.querySelector("#steps [name=conformity][type=checkbox]");
  pane.classList.remove("drawn");
  picture.src = conformity ? `${address}?conformity=${conformity.checked ? "on" : "no"}` : address;
}

function drawn() {
  const hasFailed = !picture.naturalWidth;
  picture.hidden = hasFailed;
  if (hasFailed) return (pane.firstElementChild.textContent = pane.firstElementChild.dataset.failed);
  pane.classList.add("drawn");
  if (showsResults !== null) pane.scrollTop = showsResults ? picture.height - picture.width * Math.SQRT2 : 0;
  showsResults = null;
}

if (picture) {
  for (const name of ["load", "error"]) picture.addEventListener(name, drawn);
  if (picture.complete) drawn();
  document.addEventListener("change", (event) => event.target.name === "conformity" && showPicture(wanted));
}
if (editor() && !editor().hidden) openEditor(editor().querySelector("[name=field]").value, { keepsText: true });
