// Every page works without this. It adds dropping files and folders, picking many rows at once, and shows that a form is on its way.
"use strict";

document.documentElement.classList.add("scripted");

const zone = document.querySelector("form.drop");
if (zone) {
  const input = zone.querySelector("input[type=file]");
  input.addEventListener("change", () => input.files.length && zone.requestSubmit());
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop" && event.dataTransfer.files.length) {
        dropped(event.dataTransfer).then((files) => {
          input.files = files;
          zone.requestSubmit();
        });
      }
    });
  }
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
        else if (/^(?!\._|~\$).*\.(xls[xmb]?|et|ods|[ct]sv|zip|rar|7z)$/i.test(entry.name)) carried.items.add(await new Promise((done, fail) => entry.file(done, fail)));
      }
    }
  }
  for (const [entry, file] of items) entry?.isDirectory ? await walk(entry) : carried.items.add(file);
  if (!carried.files.length) carried.items.add(new File([], "~$"));
  return carried.files;
}

const list = document.querySelector("form.worklist");
if (list?.querySelector(".bar")) {
  const rows = [...list.querySelectorAll("[name=record]")];
  const rowsOf = (box) => rows.filter((row) => ["*", row.dataset.group].includes(box.dataset.picks));
  // A row that was held back stays so, from page to page.
  for (const row of rows) if (sessionStorage.getItem(row.value)) row.checked = false;
  const show = () => {
    const picked = rows.filter((row) => row.checked);
    for (const row of rows) if (row.defaultChecked) sessionStorage.setItem(row.value, row.checked ? "" : "held back");
    for (const box of list.querySelectorAll("[data-picks]")) box.checked = rowsOf(box).every((row) => row.checked);
    list.querySelector(".picked b").textContent = picked.length;
    for (const button of list.querySelectorAll(".bar button")) button.disabled = !picked.length;
    const reason = list.elements.accept_deviations?.value.trim();
    const ready = picked.filter((row) => "ready" in row.dataset || (reason && "needsReason" in row.dataset));
    for (const button of list.querySelectorAll("[data-counts]")) button.textContent = button.dataset.counts.replace("#", ready.length);
  };
  list.addEventListener("input", ({ target }) => {
    if (target.dataset.picks) for (const row of rowsOf(target)) row.checked = target.checked;
    show();
  });
  for (const each of list.querySelectorAll("[data-picks], .picked")) each.hidden = false;
  window.addEventListener("pageshow", show);
}
for (const box of document.querySelectorAll("[data-picks-all]")) {
  const rows = [...box.form.querySelectorAll("[name=number], [name=imported]")];
  box.hidden = false;
  box.checked = rows.every((row) => row.checked);
  box.addEventListener("change", () => rows.forEach((row) => (row.checked = box.checked)));
}

for (const box of document.querySelectorAll(".filters [type=checkbox], [data-submits]")) box.addEventListener("change", () => box.form.requestSubmit());

document.addEventListener("submit", (event) => {
  // A download leaves the page where it is.
  if (event.submitter?.hasAttribute("data-stays")) return;
  document.getElementById("busy").hidden = false;
});

// Enter in a text field must not issue a whole batch.
document.addEventListener("keydown", (event) => {
  const inBatchForm = event.target.matches("form.deliberate input");
  if (event.key === "Enter" && inBatchForm) event.preventDefault();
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

window.addEventListener("pageshow", () => {
  document.getElementById("busy").hidden = true;
});

const marked = ["error", "deviation", "doubt", "notice"].map((level) => document.querySelector(`.sheet .${level}`)).find(Boolean);
if (marked) {
  const sheet = marked.closest(".sheet");
  sheet.scrollTo(marked.offsetLeft - sheet.clientWidth / 2, marked.offsetTop - sheet.clientHeight / 2);
}
