// A click on a header sorts its table. Blank cells stay last.
const natural = new Intl.Collator(undefined, { numeric: true }).compare;
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const header = button.parentElement;
    const body = header.closest("table").tBodies[0];
    const way = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const compare = header.classList.contains("number") ? (a, b) => a - b : natural;
    const rows = Array.from(body.rows, (row) => [row.cells[header.cellIndex].textContent, row]);
    rows.sort(([a], [b]) => (a === "") - (b === "") || way * compare(a, b));
    body.append(...rows.map(([, row]) => row));
  });
}
// Paper cannot be unfolded.
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
