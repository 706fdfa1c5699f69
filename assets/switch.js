// A checkbox inside its label.
export function render({ model, el }) {
  el.innerHTML = `<label class="choice"><input type="checkbox"></label>`;
  const input = el.querySelector("input");
  input.after(model.label);
  input.onchange = () => (model.value = input.checked);
  const show = () => (input.checked = model.value);
  model.on("value", show);
  show();
}
