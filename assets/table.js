// A table that sorts in the browser. Cells are set as text, never as markup.
function add(parent, name, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

export function render({ model, el }) {
  const frame = add(el, "div", { className: "table-frame" });
  frame.style.maxHeight = `${model.tallest}px`;
  let sorted = -1;
  let direction = 1;

  function sortBy(column) {
    direction = column === sorted ? -direction : 1;
    sorted = column;
    draw();
    frame.querySelectorAll("th button")[column].focus();
  }

  function highlight() {
    for (const line of frame.querySelectorAll("tbody tr")) {
      line.classList.toggle("selected", line.position === model.selected);
    }
  }

  function draw() {
    const { titles, numeric, ranks, rows } = model.content;
    const side = (column) => (numeric[column] ? "number" : "");
    frame.replaceChildren();
    const table = add(frame, "table", { className: "data" });
    const head = add(add(table, "thead"), "tr");
    titles.forEach((textContent, column) => {
      const cell = add(head, "th", { className: side(column) });
      if (column === sorted) cell.ariaSort = direction > 0 ? "ascending" : "descending";
      add(cell, "button", { textContent, onclick: () => sortBy(column) });
    });
    const order = [...rows.keys()];
    if (ranks[sorted]) order.sort((a, b) => direction * (ranks[sorted][a] - ranks[sorted][b]));
    const body = add(table, "tbody");
    for (const position of order) {
      const line = add(body, "tr", { position });
      rows[position].forEach((textContent, column) =>
        add(line, "td", { textContent, className: side(column) }),
      );
      if (!model.clickable) continue;
      line.tabIndex = 0;
      line.onclick = () => model.send_msg(position);
      line.onkeydown = (event) => event.key === "Enter" && line.click();
    }
    highlight();
  }

  model.on("content", draw);
  model.on("selected", highlight);
  draw();
}
