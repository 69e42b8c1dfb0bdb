"use strict";
const solveRows = [...document.querySelectorAll("#solve-table tbody tr")];

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!("value" in a.dataset)) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    const blanks = (a.dataset.value === "") - (b.dataset.value === "");
    return blanks || sign * (a.dataset.value - b.dataset.value);
  };
  body.append(...[...body.rows].sort(compare));
}

function choose(row) {
  for (const other of solveRows) other.classList.toggle("chosen", other === row);
  showPlan(row.dataset.job);
}

for (const heading of document.querySelectorAll(".sortable thead th")) heading.onclick = () => sortBy(heading);
for (const row of solveRows) {
  row.onclick = () => {
    choose(row);
    document.getElementById("plan").scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
  row.onkeydown = (event) => event.key === "Enter" && row.click();
}
document.getElementById("filter").oninput = (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const row of solveRows) {
    const text = [...row.cells].slice(0, 6).map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
};
choose(solveRows[0]);
