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

async function unpackView(v) {
  const marks = await Promise.all((v.marks || []).map(async m => ({...m, points: await unpack(m.points)})));
  return {...v, marks, axes: v.axes || [], values: await unpack(v.values), phases: v.phases && await unpack(v.phases), colours: palette(v.ramp)};
}

// drawMarks takes the place of a pixel's corner on the canvas, and the size of a point there.
function drawMarks(c, {colour, size, run, points}, at, point) {
  const count = points.length / 2;
  c.fillStyle = c.strokeStyle = colour;
  c.lineWidth = size * point;
  c.beginPath();
  for (let i = 0; i < count; i++) {
    const [x, y] = at(points[count + i] + .5, points[i] + .5);
    if (!run) c.fillRect(x - size * point, y - size * point, 2 * size * point, 2 * size * point);
    else if (i % run) c.lineTo(x, y);
    else c.moveTo(x, y);
  }
  c.stroke();
}

async function build(box) {
  const views = await Promise.all(data.views.map(unpackView));
  const cyclic = palette(data.cyclic), anyGrey = views.some(v => v.ramp.length == 2), inputs = {};
  const row = "display:flex;flex-wrap:wrap;gap:.3em 1em;align-items:center;margin:.3em 0";
  const tools = make("div", box, {}, row), flipping = make("div", box, {}, row), panels = make("div", box, {}, row + ";align-items:start");
  make("div", box, {textContent: "Scroll to zoom, drag to pan, and drag with Shift for window and level."}, "opacity:.7");
  let centre = [.5, .5], probe = null, side = "first";
  const value = name => inputs[name] && (inputs[name].type == "checkbox" ? inputs[name].checked : +inputs[name].value);
  const zoom = () => 2 ** value("zoom");
  const control = (name, props, shown = x => x) => {
    const label = make("label", tools, {}, "display:flex;gap:.3em;align-items:center");
    const text = make("span", label, {}, props.type ? "" : "min-width:6em;text-align:right");
    const input = inputs[name] = make("input", label, {name, type: "range", ...props, oninput: draw}, props.type ? "" : "width:7em");
    input.show = () => text.textContent = props.type ? name : `${name} ${+shown(+input.value).toFixed(2)}`;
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
    const aspect = v.width / v.height, large = value("flip") || views.length == 1;
    v.canvas.style.width = Math.min((large ? 440 : 270) * Math.sqrt(aspect), .55 * innerHeight * aspect) + "px";
    const c = v.canvas.getContext("2d"), {width, height} = v.canvas;
    const at = (x, y) => [width * (.5 + (x / v.width - centre[0]) * zoom()), height * (.5 + (y / v.height - centre[1]) * zoom())];
    c.imageSmoothingEnabled = false;
    c.fillStyle = "black";
    c.fillRect(0, 0, width, height);
    c.drawImage(v.whole, ...at(0, 0), width * zoom(), height * zoom());
    if (value("marks")) v.marks.forEach(m => drawMarks(c, m, at, width / 200));
    v.readout.textContent = "\u00a0";
    if (!probe || probe.some(p => p < 0 || p >= 1)) return;
    const x = Math.floor(probe[0] * v.width), y = Math.floor(probe[1] * v.height), i = first + y * v.width + x;
    v.readout.textContent = `y ${y}, x ${x}: ${(v.values[i] * v.unit).toPrecision(3)}` + (v.phases ? `, ${v.phases[i].toFixed(2)} rad` : "");
  }

  function draw() {
    Object.values(inputs).forEach(input => input.show?.());
    centre = centre.map(c => Math.max(.5 / zoom(), Math.min(1 - .5 / zoom(), c)));
    flipping.style.display = value("flip") ? "flex" : "none";
    views.forEach((v, i) => {
      v.panel.hidden = !!value("flip") && i != value(side);
      if (!v.panel.hidden) paint(v);
    });
  }

  function listen(canvas) {
    const place = e => [e.offsetX / canvas.clientWidth, e.offsetY / canvas.clientHeight].map((p, i) => centre[i] + (p - .5) / zoom());
    canvas.onwheel = e => {
      e.preventDefault();
      const fixed = place(e), before = zoom();
      inputs.zoom.value = value("zoom") - Math.sign(e.deltaY) / 4;
      centre = centre.map((c, i) => fixed[i] + (c - fixed[i]) * before / zoom());
      draw();
    };
    // A drag counts from where it began, since a slider would round each small move away.
    let from = null;
    canvas.onpointerdown = e => {
      e.preventDefault();
      canvas.setPointerCapture(e.pointerId);
      from = {x: e.clientX, y: e.clientY, shift: e.shiftKey, centre, window: value("window"), level: value("level")};
    };
    canvas.onlostpointercapture = () => from = null;
    canvas.onpointermove = e => {
      const move = from && [(e.clientX - from.x) / canvas.clientWidth, (e.clientY - from.y) / canvas.clientHeight];
      if (from?.shift) {
        inputs.window.value = from.window + 2 * move[0];
        inputs.level.value = from.level + 2 * move[1];
      } else if (from) {
        centre = from.centre.map((c, i) => c - move[i] / zoom());
      }
      probe = place(e);
      draw();
    };
  }

  function chooser(name, chosen) {
    inputs[name] = make("select", flipping, {name, oninput() { side = name; draw(); }});
    views.forEach((v, i) => make("option", inputs[name], {value: i, textContent: v.title || `panel ${i + 1}`, selected: i == chosen}));
  }

  control("window", {min: .02, max: 3, step: .01, defaultValue: 1});
  control("level", {min: -.5, max: 2, step: .01, defaultValue: .5});
  control("zoom", {max: 6, step: .25, defaultValue: 0}, x => 2 ** x);
  for (const a of views.flatMap(v => v.axes)) if (a.count > 1 && !inputs[a.name]) control(a.name, {max: a.count - 1, defaultValue: 0});
  if (views.some(v => v.phases)) control("phase", {type: "checkbox"});
  if (views.some(v => v.marks.length)) control("marks", {type: "checkbox", checked: true});
  if (views.length > 1) {
    control("flip", {type: "checkbox"});
    chooser("first", 0);
    make("button", flipping, {name: "other", textContent: "Show the other", onclick() {
      side = side == "first" ? "second" : "first";
      draw();
    }});
    chooser("second", views.length - 1);
  }
  make("button", tools, {textContent: "Reset", onclick() {
    for (const name of ["window", "level", "zoom"]) inputs[name].value = inputs[name].defaultValue;
    draw();
  }});
  for (const v of views) {
    const fine = Math.ceil(600 / Math.max(v.width, v.height));
    v.panel = make("div", panels);
    make("div", v.panel, {textContent: v.title || "\u00a0"});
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
  let built;
  button.onclick = async e => {
    if (e.detail > 1) return; // the second click of a double one
    await (built ??= build(box));
    box.hidden = !box.hidden;
    button.textContent = box.hidden ? "Window and zoom" : "Back to the figure";
    const figure = root.closest(".jp-OutputArea-child")?.previousElementSibling;
    if (figure) figure.style.display = box.hidden ? "" : "none";
    // The page has moved by the figure's height. The button goes last, in case the viewer is higher than the window.
    requestAnimationFrame(() => [root, button].forEach(part => part.scrollIntoView({block: "nearest"})));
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
