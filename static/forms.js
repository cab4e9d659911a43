// Each location has its own useful time. Follow it until the person picks one.
for (const form of document.querySelectorAll("form[data-follows-location]")) {
  const location = form.querySelector("select");
  const inputs = [form.elements.date, form.elements.time].filter(Boolean);
  let picked = false;
  for (const input of inputs) input.addEventListener("input", () => (picked = true));
  location.addEventListener("change", () => {
    const start = location.selectedOptions[0].dataset.start;
    if (start && !picked) start.split("T").forEach((part, n) => (inputs[n].value = part));
  });
}

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

// A trip's stops: show one empty choice after those that are filled in.
for (const stops of document.querySelectorAll("[data-stops]")) {
  const reveal = () => {
    const last = stops.lastElementChild;
    if (!last.querySelector("select").value || stops.children.length >= stops.dataset.stops) return;
    const next = stops.appendChild(last.cloneNode(true));
    const [label, select] = next.children;
    label.htmlFor = select.id = `stop-${stops.children.length}`;
    label.textContent = "Then (optional)";
    select.value = "";
    select.required = false;
  };
  stops.addEventListener("change", reveal);
}

// On a narrow screen, a calendar opens on its newest days.
for (const box of document.querySelectorAll("[data-starts-at-end]")) box.scrollLeft = box.scrollWidth;
