// One case across methods, the wipe, and all that is known of one result.

const viewed = { case: null, results: [], reference: null };

const caseName = (own) => own.name + (own.enlarged ? " (enlarged: timing only)" : "");
// An input's role and a method's label may be the same word.
const keyOf = (picture) => (picture.role ? `input ${picture.role}` : `result ${picture.label}`);

function drawViewer() {
  const cases = new Map(shown.cases.map((own) => [own.key, own]));
  const own = cases.get(offer("case", [...cases.keys()], undefined, (key) => caseName(cases.get(key))));
  const seeds = [...new Set(own.results.map((result) => result.seed))];
  const seed = offer("seed", seeds);
  byId("seed").parentElement.hidden = seeds.length < 2;
  if (own !== viewed.case) Object.assign(camera, { zoom: 1, x: 0.5, y: 0.5, shape: own.shape });
  viewed.case = own;
  viewed.results = own.results.filter((result) => result.seed === seed && rowOf(result.label));
  // The error of a preview would be that of its compression.
  viewed.reference = !small && own.inputs.find((input) => input.role === "reference" && input.href);
  byId("viewer").style.setProperty("--aspect", Math.min(2, Math.max(0.6, own.shape[0] / own.shape[1])));

  byId("errors").parentElement.hidden = !viewed.reference;
  byId("error-scale").hidden = !showingErrors();
  const gain = 255 / byId("error-range").value / 3;
  byId("heat-gain").setAttribute("values", `${`${gain} ${gain} ${gain} 0 0 `.repeat(3)}0 0 0 1 0`);

  const column = shown.view.axes.quality;
  fill(byId("panes"),
    own.inputs.map((input) => figure(input, element("b", {}, input.label))),
    viewed.results.map((result) => {
      const click = () => {
        choose("left", keyOf(result));
        drawDetail();
        byId("detail").scrollIntoView({ block: "nearest" });
      };
      const score = column && !own.enlarged && scoreOf(result, column) !== null;
      return figure(result,
        element("button", { class: "link", click, "data-key": keyOf(result) }, result.label),
        resultTags(result),
        score && element("small", {}, `${column} ${trialText(result, column)}`));
    }));
  drawDetail();
}

const showingErrors = () => Boolean(viewed.reference) && byId("errors").checked;

function layerOf(picture) {
  const mapped = showingErrors() && picture.scores && picture.href;
  return mapped ? errorLayer(picture, viewed.reference) : layer(picture);
}

function figure(picture, ...caption) {
  return element("figure", {}, pane(picture.label, layerOf(picture)), element("figcaption", {}, caption));
}

function resultTags(result) {
  return tags([rowOf(result.label).control && "control", result.mode].filter(Boolean));
}

function trialText(result, column) {
  return formatNumber(scoreOf(result, column)) + (result.marks?.[column] ?? "");
}

function drawDetail() {
  const pictures = new Map([...viewed.results, ...viewed.case.inputs].map((p) => [keyOf(p), p]));
  const keys = [...pictures.keys()];
  const describe = (key) => pictures.get(key).label;
  const left = offer("left", keys, undefined, describe);
  const intact = keys.filter((key) => key !== left && pictures.get(key).href);
  const right = offer("right", keys, intact[0], describe);
  const sides = [right, left].filter(Boolean).map((key) => layerOf(pictures.get(key)));
  fill(byId("wipe"), pane("wipe", sides), wipeHandle());
  for (const button of byId("panes").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.dataset.key === left);
  }
  const chosen = pictures.get(left);
  fill(byId("result"), chosen && !chosen.role && describeResult(chosen));
  moveWipe();
  placeLayers();
}

function wipeHandle() {
  const pointerdown = (event) => event.target.setPointerCapture(event.pointerId);
  const pointermove = (event) => {
    if (!event.target.hasPointerCapture(event.pointerId)) return;
    const box = byId("wipe").getBoundingClientRect();
    byId("wipe-position").value = 100 * (event.clientX - box.left) / box.width;
    moveWipe();
  };
  return element("div", { class: "handle", pointerdown, pointermove });
}

function moveWipe() {
  byId("wipe").style.setProperty("--wipe", `${byId("wipe-position").value}%`);
}

function describeResult(result) {
  const title = element("h3", {}, result.label, resultTags(result));
  if (!result.scores) return [title, note(result.fault)];
  const listed = viewed.case.enlarged ? columnsFor("cost") : listedColumns();
  return [
    title,
    element("ul", { class: "legend scores" }, listed.map((column) =>
      element("li", {}, element("small", {}, heading(column)), ` ${trialText(result, column)}`))),
    explainMarks(listed.map((column) => result.marks?.[column] ?? "").join("")),
    !small && describeFiles(result),
  ];
}

function describeFiles(result) {
  return [
    result.href && element("a", { href: result.href }, "Open the picture's file"),
    result.diagnostics && [
      element("h4", {}, "Diagnostics"),
      element("div", { class: "panes" }, result.diagnostics.map((own) => figure(own, own.label))),
    ],
    element("h4", {}, "Make this picture again"),
    result.command ? commandBox(result.command) : note(result.noCommand),
  ];
}

function commandBox(pieces) {
  const text = pieces.map((piece) => shown.board.pieces[piece]).join(" ");
  const code = element("pre", { id: "command" }, text);
  const click = ({ target }) => {
    getSelection().selectAllChildren(code);
    // The asynchronous clipboard is not open to every page from file://.
    fill(target, document.execCommand("copy") ? "Copied" : "Selected");
  };
  const outcome = text.startsWith("stylebench apply") ? "reproduced.png" : "reproduced/index.html";
  return [code, element("div", { class: "controls" },
    element("button", { click }, "Copy"),
    element("small", {}, `Run it in this report's folder, with the same versions and weights. It writes ${outcome}.`))];
}

function openInViewer(own, result) {
  choose("case", own.key);
  choose("seed", result.seed);
  choose("left", keyOf(result));
  drawViewer();
  byId("viewer").scrollIntoView();
}
