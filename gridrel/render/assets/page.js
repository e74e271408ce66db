(() => {
  "use strict";
  const FILTER_FROM_ROWS = 20;
  const byName = new Intl.Collator(undefined, { numeric: true }).compare;

  function sort(table, header) {
    const isText = header.classList.contains("text");
    const before = header.getAttribute("aria-sort");
    const ascending = before ? before === "descending" : isText;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].map((row) => {
      const cell = row.cells[header.cellIndex];
      return { row, key: isText ? cell.textContent : Number(cell.dataset.sort?.replace("inf", "Infinity")) };
    });
    const sign = ascending ? 1 : -1;
    // What is unknown stays last either way.
    const byNumber = (a, b) => isNaN(a) - isNaN(b) || sign * ((a > b) - (a < b));
    rows.sort((a, b) => (isText ? sign * byName(a.key, b.key) : byNumber(a.key, b.key)));
    for (const { row } of rows) table.tBodies[0].append(row);
  }

  function addFilter(table) {
    const box = Object.assign(document.createElement("input"), { type: "search", className: "filter" });
    box.placeholder = box.ariaLabel = "Find a name";
    box.addEventListener("input", () => {
      const wanted = box.value.trim().toLowerCase();
      for (const row of table.tBodies[0].rows) {
        row.hidden = ![...row.querySelectorAll(".text")].some((cell) => cell.textContent.toLowerCase().includes(wanted));
      }
    });
    table.parentNode.before(box);
  }

  for (const table of document.querySelectorAll("table.sortable")) {
    for (const header of table.tHead.rows[0].cells) {
      const button = Object.assign(document.createElement("button"), { type: "button" });
      button.append(...header.childNodes);
      button.addEventListener("click", () => sort(table, header));
      header.append(button);
    }
    if (table.tBodies[0].rows.length > FILTER_FROM_ROWS) addFilter(table);
  }

  function choose(row) {
    const earlier = document.querySelector("tr.chosen");
    earlier?.classList.remove("chosen");
    if (row !== earlier) row.classList.add("chosen");
    const names = row === earlier ? [] : JSON.parse(row.dataset.highlight);
    document.dispatchEvent(new CustomEvent("gridrel:highlight", { detail: { names } }));
  }

  for (const row of document.querySelectorAll("tr[data-highlight]")) {
    row.tabIndex = 0;
    row.addEventListener("click", () => choose(row));
    row.addEventListener("keydown", (event) => {
      if (event.target !== row || (event.key !== "Enter" && event.key !== " ")) return;
      event.preventDefault();
      choose(row);
    });
  }
})();
