// Each location has its own useful time. Follow it until the person picks one.
for (const form of document.querySelectorAll("form[data-follows-location]")) {
  const { location, date, time } = form.elements;
  let picked = false;
  for (const input of [date, time]) input.addEventListener("input", () => (picked = true));
  location.addEventListener("change", () => {
    if (!picked) [date.value, time.value] = location.selectedOptions[0].dataset.start.split("T");
  });
}

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}
