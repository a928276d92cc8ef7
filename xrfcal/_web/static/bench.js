// Every page works without this. It adds dropping files and folders, picking many rows at once, and shows that a form is on its way.
"use strict";

document.documentElement.classList.add("scripted");

// A page that is shown again after a slip in its form keeps its own address.
if (document.body.dataset.address) history.replaceState(null, "", document.body.dataset.address);

// While an input method shows its candidates, Enter and Escape are meant for it.
const isComposing = (event) => event.isComposing || event.keyCode === 229;

// A file may be dropped anywhere on a page. Where it has two places for files, spreadsheets are records and all else is attached.
const SPREADSHEET = /^(?!\._|~\$).*\.(xls[xmb]?|et|ods|[ct]sv|zip|rar|7z)$/i;
const zones = [...document.querySelectorAll("form.drop")];
for (const zone of zones) {
  const input = zone.querySelector("input[type=file]");
  input.addEventListener("change", () => input.files.length && zone.requestSubmit());
}
for (const name of zones.length ? ["dragover", "dragleave", "drop"] : []) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const aimedAt = event.target.closest?.("form.drop");
    for (const zone of zones) zone.classList.toggle("over", name === "dragover" && zone === (aimedAt ?? zone));
    if (name !== "drop" || !event.dataTransfer.files.length) return;
    dropped(event.dataTransfer).then((files) => {
      const areRecords = [...files].every((file) => SPREADSHEET.test(file.name));
      const zone = aimedAt ?? zones.find((one) => one.matches(".attach") !== areRecords) ?? zones[0];
      zone.querySelector("input[type=file]").files = files;
      zone.requestSubmit();
    });
  });
}

// A thumbnail opens its picture beside the values.
for (const link of document.querySelectorAll("[data-opens]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.getElementById("tab-attached")?.click();
    document.getElementById(link.dataset.opens).scrollIntoView();
  });
}

// A folder's spreadsheets and zips, at any depth. If it has none, the server says so.
async function dropped(transfer) {
  const carried = new DataTransfer();
  const items = [...transfer.items].filter((item) => item.kind === "file").map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  async function walk(folder) {
    const reader = folder.createReader();
    for (let some; (some = await new Promise((done, fail) => reader.readEntries(done, fail))).length; ) {
      for (const entry of some) {
        if (entry.isDirectory) await walk(entry);
        else if (SPREADSHEET.test(entry.name)) carried.items.add(await new Promise((done, fail) => entry.file(done, fail)));
      }
    }
  }
  for (const [entry, file] of items) entry?.isDirectory ? await walk(entry) : carried.items.add(file);
  if (!carried.files.length) carried.items.add(new File([], "~$"));
  return carried.files;
}

// A form's rows can be picked all at once, and its buttons count them. A row that was held back stays so, from page to page.
for (const all of document.querySelectorAll("[data-picks-all]")) {
  const rows = [...all.form.querySelectorAll(".pick [name]")];
  for (const row of rows) if (row.name === "record" && sessionStorage.getItem(row.dataset.case)) row.checked = false;
  const show = () => {
    const picked = rows.filter((row) => row.checked).length;
    for (const row of rows) if (row.name === "record" && row.defaultChecked) sessionStorage.setItem(row.dataset.case, row.checked ? "" : "held back");
    all.checked = picked === rows.length;
    for (const button of all.form.querySelectorAll("button")) button.disabled = !picked;
    for (const button of all.form.querySelectorAll("[data-counts]")) button.textContent = button.dataset.counts.replace("#", picked);
  };
  all.form.addEventListener("input", ({ target }) => {
    if (target === all) for (const row of rows) row.checked = all.checked;
    show();
  });
  all.hidden = false;
  window.addEventListener("pageshow", show);
}

for (const box of document.querySelectorAll("[data-submits]")) box.addEventListener("change", () => box.form.requestSubmit());

// The server says what some fields lead to, as they are typed. The output names them.
for (const output of document.querySelectorAll("output[data-asks]")) {
  const inputs = [...output.htmlFor].map((name) => output.form.elements[name]);
  const query = () => String(new URLSearchParams(inputs.map((input) => [input.name, input.value])));
  const ask = async () => {
    const asked = query();
    const response = await fetch(`${output.dataset.asks}?${asked}`);
    const answer = await response.text();
    if (asked === query() && response.ok && !response.redirected) output.textContent = answer;
  };
  for (const input of inputs) input.addEventListener("input", ask);
  ask();
}

// The browser asks before unsaved settings are left behind, as when a logo is uploaded beneath them.
for (const form of document.querySelectorAll("form.guarded")) {
  let isUnsaved = Boolean(form.querySelector(".trouble"));
  form.addEventListener("input", () => (isUnsaved = true));
  form.addEventListener("submit", () => (isUnsaved = false));
  window.addEventListener("beforeunload", (event) => {
    if (!isUnsaved) return;
    event.preventDefault();
    event.returnValue = "";
    document.getElementById("busy").hidden = true;
  });
}

// A menu closes with Escape, or with a press anywhere else. A click may only be the end of a selection that was dragged out.
for (const name of ["pointerdown", "keydown"]) {
  document.addEventListener(name, (event) => {
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (name === "pointerdown" ? !menu.contains(event.target) : event.key === "Escape" && !isComposing(event)) menu.open = false;
    }
  });
}

document.addEventListener("submit", (event) => {
  // A download leaves the page where it is.
  if (event.submitter?.hasAttribute("data-stays")) return;
  document.getElementById("busy").hidden = false;
});

// In a trip's form, Enter presses the button beside its field, and never issues a whole batch.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || isComposing(event) || !event.target.matches("form.trip input")) return;
  event.preventDefault();
  if (event.target.type === "text") event.target.parentElement.querySelector("button").click();
});

// A scanner types like a keyboard, and a Chinese input method turns its letters into words. So a label is read from the keys themselves.
for (const input of document.querySelectorAll("[data-scanned]")) {
  const plain = { Minus: "-", Slash: "/", Period: "." };
  const shifted = { Minus: "_", Semicolon: ":", Backquote: "~", Digit5: "%", Digit9: "(", Digit0: ")" };
  let keys = "";
  input.addEventListener("keydown", (event) => {
    keys += (event.shiftKey ? shifted : plain)[event.code] ?? event.code.match(/^(?:Key|Digit|Numpad)(.)$/)?.[1] ?? "";
    if (!event.code.endsWith("Enter")) return;
    const label = keys.match(/XRFCAL:[^:]+:[0-9A-F]{8}$/);
    keys = "";
    if (!label) return;
    event.preventDefault();
    location.assign(`${input.form.action}?${new URLSearchParams({ [input.name]: label[0] })}`);
  });
}

// The second of two clicks must not land on the next page's button, which stands in the same place.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest(".deliberate")) event.preventDefault();
}, true);

window.addEventListener("pageshow", () => {
  document.getElementById("busy").hidden = true;
});

const marked = ["error", "deviation", "doubt", "notice"].map((level) => document.querySelector(`.sheet .${level}`)).find(Boolean);
if (marked) {
  const sheet = marked.closest(".sheet");
  sheet.scrollTo(marked.offsetLeft - sheet.clientWidth / 2, marked.offsetTop - sheet.clientHeight / 2);
}
