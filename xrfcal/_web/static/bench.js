// Every page works without this. It adds dropping files, and shows that a form is on its way.
"use strict";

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
        input.files = event.dataTransfer.files;
        zone.requestSubmit();
      }
    });
  }
}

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

window.addEventListener("pageshow", () => {
  document.getElementById("busy").hidden = true;
});

const marked = ["error", "deviation", "doubt", "notice"].map((level) => document.querySelector(`.sheet .${level}`)).find(Boolean);
if (marked) {
  const sheet = marked.closest(".sheet");
  sheet.scrollTo(marked.offsetLeft - sheet.clientWidth / 2, marked.offsetTop - sheet.clientHeight / 2);
}
