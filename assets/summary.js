// The heading of a folded section.
export function render({ model, el }) {
  const button = document.createElement("button");
  button.className = "summary";
  button.textContent = model.title;
  button.onclick = () => (model.open = !model.open);
  const show = () => button.setAttribute("aria-expanded", model.open);
  model.on("open", show);
  show();
  el.append(button);
}
