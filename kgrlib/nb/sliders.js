function (id, data) {
// JupyterLab would take the arrow keys.
addEventListener("keydown", window.kgrSliderKeys ??= e => /^Arrow/.test(e.key) && e.target.closest(".kgr-sliders") && e.stopPropagation(), true);

function attach(root) {
  root.textContent = "";
  root.style.cssText = "display:flex;flex-wrap:wrap;gap:.4em 1.5em;font:13px sans-serif";
  const inputs = data.tracks.map(track => {
    const label = root.appendChild(document.createElement("label"));
    label.append(document.createElement("div"));
    return Object.assign(label.appendChild(document.createElement("input")), {type: "range", max: track.values.length - 1, value: track.start});
  });
  const name = () => data.tracks.forEach((track, i) =>
    inputs[i].previousSibling.textContent = `${track.name} = ${+track.values[inputs[i].value].toPrecision(3)}`);
  root.oninput = () => {
    name();
    const frame = inputs.reduce((n, input) => n * (+input.max + 1) + +input.value, 0);
    const picture = root.closest(".jp-OutputArea-child")?.previousElementSibling?.querySelector("img") || root.querySelector("img") || root.appendChild(new Image());
    picture.src = "data:image/png;base64," + data.frames[frame];
  };
  name();
}

// JupyterLab may run a script before its output is in the page.
const own = document.currentScript?.previousElementSibling;
(function find() {
  const roots = own?.classList.contains(id) ? [own] : [...document.getElementsByClassName(id)];
  roots.filter(root => !root.oninput).forEach(attach);
  if (!roots.length) setTimeout(find, 300);
})();
}
