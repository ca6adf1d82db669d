// Panes that zoom and pan together.

// `zoom` is relative to the size that fits, and x and y are the centre as shares of the picture.
const camera = { zoom: 1, x: 0.5, y: 0.5, shape: [1, 1] };
const FEWEST_PIXELS = 4;

/** Return a pane that shows these layers, one over the other. */
function pane(label, ...layers) {
  const made = element("div", { class: "pane", tabindex: 0, role: "img", "aria-label": label }, layers);
  followPointers(made);
  made.addEventListener("dblclick", (event) => zoomBy(event.shiftKey ? 0.5 : 2, made, event));
  made.addEventListener("wheel", (event) => {
    // A plain scroll is left to the page. A trackpad's pinch comes with ctrlKey.
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(2 ** -Math.max(-0.5, Math.min(0.5, event.deltaY / 50)), made, event);
  }, { passive: false });
  made.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (factor !== undefined) zoomBy(factor);
    else if (step[event.key] && camera.zoom > 1) panBy(made, ...step[event.key].map((n) => 30 * n));
    else return;
    event.preventDefault();
  });
  return made;
}

/** Return a layer with a picture, or with the reason why there is none. */
function layer({ href, fault }) {
  if (!href) return element("div", { class: "layer fault" }, fault);
  const made = element("div", { class: "layer" });
  const error = () => made.replaceWith(layer({ fault: "missing from the report's folder" }));
  const load = () => placeLayers([made.firstChild]);
  return fill(made, element("img", { src: href, alt: "", draggable: "false", load, error }));
}

/**
 * Return a layer with the mean absolute difference of two pictures, in false colour.
 * A page from file:// may draw pixels but not read them, so blending and a filter do the sums.
 */
function errorLayer(output, reference) {
  const canvas = element("canvas", { width: 0, height: 0 });
  const made = element("div", { class: "layer heat" }, canvas);
  const loading = [output, reference].map(({ href }) => new Promise((resolve, error) =>
    element("img", { src: href, load: (event) => resolve(event.target), error })));
  Promise.all(loading).then(([first, second]) => {
    [canvas.width, canvas.height] = [first.naturalWidth, first.naturalHeight];
    const context = canvas.getContext("2d");
    context.drawImage(first, 0, 0);
    context.globalCompositeOperation = "difference";
    context.drawImage(second, 0, 0);
    placeLayers([canvas]);
  }, () => made.replaceWith(layer({ fault: "missing from the report's folder" })));
  return made;
}

/** Return a picture's size in its own pixels, and how many of the screen's each takes. */
function measure(picture) {
  const [width, height] = picture.tagName === "IMG"
    ? [picture.naturalWidth, picture.naturalHeight] : [picture.width, picture.height];
  const box = picture.parentElement.getBoundingClientRect();
  const scale = camera.zoom * Math.min(box.width / width, box.height / height);
  const offset = (room, length, centre) => length <= room
    ? (room - length) / 2 : Math.min(0, Math.max(room - length, room / 2 - centre * length));
  const left = offset(box.width, width * scale, camera.x);
  const top = offset(box.height, height * scale, camera.y);
  return { picture, width, height, scale, left, top, box };
}

function placeLayers(pictures = byId("viewer").querySelectorAll(".layer > *")) {
  // All are measured before any is moved, which spares a layout for each.
  for (const { picture, width, scale, left, top } of [...pictures].map(measure)) {
    if (!width || !(scale > 0)) continue;
    picture.style.transform = `translate(${left}px, ${top}px) scale(${scale})`;
    // Smoothing would hide single pixels, and its absence would alias a picture at a small scale.
    picture.style.imageRendering = scale * devicePixelRatio >= 2 ? "pixelated" : "auto";
    picture.style.visibility = "visible";
  }
  byId("viewer").classList.toggle("zoomed", camera.zoom > 1);
}

function moveCamera(zoom, x, y) {
  camera.zoom = zoom;
  const within = (centre) => Math.min(1 - 0.5 / zoom, Math.max(0.5 / zoom, centre));
  [camera.x, camera.y] = [within(x), within(y)];
  placeLayers();
}

/** Return the place in a pane's picture that is under the pointer, as shares of its sides. */
function under(target, { clientX, clientY }) {
  const picture = target.querySelector(".layer > *");
  const { width, height, scale, left, top, box } = picture ? measure(picture) : {};
  if (!width) return null;
  const x = (clientX - box.left - left) / (width * scale);
  const y = (clientY - box.top - top) / (height * scale);
  return { x, y, width, height, scale };
}

const allowedZoom = (zoom) => Math.max(1, Math.min(zoom, Math.max(...camera.shape) / FEWEST_PIXELS));

/** Zoom about the pointer if there is one, or else about the centre. */
function zoomBy(factor, target, pointer) {
  const zoom = allowedZoom(camera.zoom * factor);
  const { x, y } = (target && under(target, pointer)) ?? camera;
  const kept = camera.zoom / zoom;
  moveCamera(zoom, x + (camera.x - x) * kept, y + (camera.y - y) * kept);
}

function panBy(target, right, down) {
  const found = under(target, { clientX: 0, clientY: 0 });
  if (!found) return;
  const { width, height, scale } = found;
  moveCamera(camera.zoom, camera.x - right / (width * scale), camera.y - down / (height * scale));
}

function followPointers(target) {
  const pressed = new Map();
  const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  target.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    pressed.set(event.pointerId, event);
    target.setPointerCapture(event.pointerId);
  });
  target.addEventListener("lostpointercapture", (event) => pressed.delete(event.pointerId));
  target.addEventListener("pointermove", (event) => {
    const before = pressed.get(event.pointerId);
    if (before) {
      const other = [...pressed.values()].find((pointer) => pointer !== before);
      if (other) zoomBy(apart(event, other) / Math.max(1, apart(before, other)), target, other);
      else panBy(target, event.clientX - before.clientX, event.clientY - before.clientY);
      pressed.set(event.pointerId, event);
    }
    const at = under(target, event);
    const inside = at && Math.min(at.x, at.y) >= 0 && Math.max(at.x, at.y) < 1;
    fill(byId("position"), inside &&
      `x ${Math.floor(at.x * at.width)}, y ${Math.floor(at.y * at.height)}, at ${(100 * at.scale).toFixed(0)}%`);
  });
}
