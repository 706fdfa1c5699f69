// A map with no storm on it. It follows map.js in one module.
export function render(context) {
  createMap(context);
}
