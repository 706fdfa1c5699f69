// Shows markup that the server has already escaped.
export function render({ model, el }) {
  const show = () => (el.innerHTML = model.object);
  model.on("object", show);
  show();
}
