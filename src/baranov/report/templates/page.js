// Without this script every option of every menu is shown, one below the other.
const menus = [...document.querySelectorAll(".choice")].map((choice) => ({
  label: choice.dataset.label,
  select: choice.querySelector("select"),
  options: [...choice.querySelectorAll(":scope > .option")],
}));

function show(menu) {
  menu.options.forEach((option, at) => (option.hidden = at !== menu.select.selectedIndex));
}

for (const menu of menus) {
  show(menu);
  menu.select.addEventListener("change", () => {
    const before = menu.select.getBoundingClientRect().top;
    for (const other of menus.filter((each) => each.label === menu.label)) {
      const at = [...other.select.options].findIndex((option) => option.value === menu.select.value);
      if (at >= 0 && other !== menu) other.select.selectedIndex = at;
      show(other);
    }
    // Sections above may have changed height: keep this menu under the reader's pointer.
    window.scrollBy(0, menu.select.getBoundingClientRect().top - before);
  });
}
document.body.classList.add("scripted");
window.addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((details) => (details.open = true));
});
