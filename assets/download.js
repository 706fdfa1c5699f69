// A button that asks the server for a file, and saves the answer.
export function render({ model, el }) {
  const button = document.createElement("button");
  button.className = "bk-btn bk-btn-default download";
  button.textContent = model.label;
  button.onclick = () => model.send_msg({});
  model.on("msg:custom", ({ name, content }) => {
    const href = URL.createObjectURL(new Blob([content]));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
  el.append(button);
}
