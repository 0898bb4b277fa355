function (id, data) {
const make = (tag, parent, props = {}, css = "") => {
  const e = Object.assign(parent.appendChild(document.createElement(tag)), props);
  e.style.cssText = css;
  return e;
};

// unpack undoes pack in viewer.go.
async function unpack(p) {
  const zipped = Uint8Array.from(atob(p.bytes), c => c.charCodeAt(0));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const values = new Float32Array(bytes.length / 2);
  for (let i = 0, step = 0; i < values.length; i++) {
    const zigzag = bytes[i] | bytes[i + values.length] << 8;
    step += zigzag >> 1 ^ -(zigzag & 1);
    values[i] = p.lo + (p.hi - p.lo) * (step / p.levels) ** (p.squared ? 2 : 1);
  }
  return values;
}

const palette = ramp => Uint32Array.from({length: 256}, (_, i) => {
  const t = i / 255 * (ramp.length - 1), a = ramp[Math.floor(t)], b = ramp[Math.ceil(t)];
  const mix = shift => Math.round((a >> shift & 255) * (1 - t % 1) + (b >> shift & 255) * (t % 1));
  return 255 << 24 | mix(0) << 16 | mix(8) << 8 | mix(16);
});

async function build(box) {
  const views = await Promise.all(data.views.map(async v =>
    ({...v, axes: v.axes || [], values: await unpack(v.values), phases: v.phases && await unpack(v.phases), colours: palette(v.ramp)})));
  const cyclic = palette(data.cyclic), anyGrey = views.some(v => v.ramp.length == 2), inputs = {};
  const row = "display:flex;flex-wrap:wrap;gap:.3em 1em;align-items:center;margin:.3em 0";
  const tools = make("div", box, {}, row), panels = make("div", box, {}, row + ";align-items:start");
  make("div", box, {textContent: "Scroll to zoom, drag to pan, and drag with Shift for window and level."}, "opacity:.7");
  let zoom = 1, centre = [.5, .5], probe = null;
  const value = name => inputs[name] && (inputs[name].type == "checkbox" ? inputs[name].checked : +inputs[name].value);
  const control = (name, props) => {
    const label = make("label", tools, {}, "display:flex;gap:.3em;align-items:center"), text = make("span", label);
    const input = inputs[name] = make("input", label, {name, type: "range", ...props, oninput: draw}, props.type ? "" : "width:7em");
    input.show = () => text.textContent = props.type ? name : `${name} ${input.value}`;
  };
  const start = v => v.axes.reduce((n, a) => n * a.count + Math.min(value(a.name) || 0, a.count - 1), 0) * v.height * v.width;

  function paint(v) {
    const phase = v.phases && value("phase"), values = phase ? v.phases : v.values, colours = phase ? cyclic : v.colours;
    let lo = phase ? -Math.PI : v.lo, span = phase ? 2 * Math.PI : v.hi - v.lo;
    if (!phase && (v.ramp.length == 2 || !anyGrey)) {
      lo += span * (value("level") - value("window") / 2);
      span *= value("window");
    }
    const picture = new ImageData(v.width, v.height), pixels = new Uint32Array(picture.data.buffer), first = start(v);
    for (let i = 0; i < pixels.length; i++) pixels[i] = colours[Math.max(0, Math.min(255, Math.round(255 * (values[first + i] - lo) / span)))];
    v.whole.getContext("2d").putImageData(picture, 0, 0);
    v.canvas.style.width = (value("flip") || views.length == 1 ? 440 : 270) * Math.sqrt(v.width / v.height) + "px";
    const c = v.canvas.getContext("2d"), {width, height} = v.canvas;
    c.imageSmoothingEnabled = false;
    c.fillRect(0, 0, width, height);
    c.drawImage(v.whole, width * (.5 - centre[0] * zoom), height * (.5 - centre[1] * zoom), width * zoom, height * zoom);
    v.readout.textContent = "\u00a0";
    if (!probe || probe.some(p => p < 0 || p >= 1)) return;
    const x = Math.floor(probe[0] * v.width), y = Math.floor(probe[1] * v.height), at = first + y * v.width + x;
    v.readout.textContent = `y ${y}, x ${x}: ${(v.values[at] * v.unit).toPrecision(3)}` + (v.phases ? `, ${v.phases[at].toFixed(2)} rad` : "");
  }

  function draw() {
    Object.values(inputs).forEach(input => input.show());
    if (inputs.panel) inputs.panel.parentNode.style.display = value("flip") ? "flex" : "none";
    views.forEach((v, i) => {
      v.panel.hidden = !!value("flip") && i != value("panel");
      if (!v.panel.hidden) paint(v);
    });
  }

  function listen(canvas) {
    const place = e => [e.offsetX / canvas.clientWidth, e.offsetY / canvas.clientHeight].map((p, i) => centre[i] + (p - .5) / zoom);
    canvas.onwheel = e => {
      e.preventDefault();
      const fixed = place(e), next = Math.max(1, Math.min(64, zoom * 1.25 ** -Math.sign(e.deltaY)));
      centre = next == 1 ? [.5, .5] : centre.map((c, i) => fixed[i] + (c - fixed[i]) * zoom / next);
      zoom = next;
      draw();
    };
    canvas.onpointerdown = e => { e.preventDefault(); canvas.setPointerCapture(e.pointerId); };
    canvas.onpointermove = e => {
      const move = [e.movementX / canvas.clientWidth, e.movementY / canvas.clientHeight];
      if (e.buttons && e.shiftKey) {
        inputs.window.value = value("window") + 2 * move[0];
        inputs.level.value = value("level") + 2 * move[1];
      } else if (e.buttons) {
        centre = centre.map((c, i) => Math.max(0, Math.min(1, c - move[i] / zoom)));
      }
      probe = place(e);
      draw();
    };
  }

  control("window", {min: .02, max: 3, step: .01, defaultValue: 1});
  control("level", {min: -.5, max: 2, step: .01, defaultValue: .5});
  for (const a of views.flatMap(v => v.axes)) if (a.count > 1 && !inputs[a.name]) control(a.name, {max: a.count - 1, defaultValue: 0});
  if (views.some(v => v.phases)) control("phase", {type: "checkbox"});
  if (views.length > 1) {
    control("flip", {type: "checkbox"});
    control("panel", {max: views.length - 1, defaultValue: 0});
  }
  make("button", tools, {textContent: "Reset", onclick() {
    [zoom, centre, inputs.window.value, inputs.level.value] = [1, [.5, .5], 1, .5];
    draw();
  }});
  for (const v of views) {
    const fine = Math.ceil(600 / Math.max(v.width, v.height));
    v.panel = make("div", panels);
    make("div", v.panel, {textContent: v.title});
    v.canvas = make("canvas", v.panel, {width: fine * v.width, height: fine * v.height}, "display:block;max-width:100%;cursor:crosshair;touch-action:none");
    v.readout = make("div", v.panel, {className: "kgr-value"});
    v.whole = Object.assign(document.createElement("canvas"), {width: v.width, height: v.height});
    listen(v.canvas);
  }
  draw();
}

// JupyterLab would take the arrow keys.
addEventListener("keydown", window.kgrViewerKeys ??= e => /^Arrow/.test(e.key) && e.target.closest(".kgr-viewer") && e.stopPropagation(), true);

function attach(root) {
  root.style.font = "13px sans-serif";
  const button = make("button", root, {textContent: "Window and zoom"}), box = make("div", root, {hidden: true});
  button.onclick = async () => {
    if (!box.firstChild) await build(box);
    box.hidden = !box.hidden;
    button.textContent = box.hidden ? "Window and zoom" : "Back to the figure";
    const figure = root.closest(".jp-OutputArea-child")?.previousElementSibling;
    if (figure) figure.style.display = box.hidden ? "" : "none";
  };
}

// JupyterLab may run a script before its output is in the page.
const own = document.currentScript?.previousElementSibling;
(function find() {
  const roots = own?.classList.contains(id) ? [own] : [...document.getElementsByClassName(id)];
  roots.filter(root => !root.firstChild).forEach(attach);
  if (!roots.length) setTimeout(find, 300);
})();
}
