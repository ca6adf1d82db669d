// Keep the view in the address after #, so that a link opens what its sender saw.

const sections = [...document.querySelectorAll("main section")];
const choosers = [byId("track"), ...document.querySelectorAll("main select:not(#sections)")];
const switches = [...document.querySelectorAll("main input[type=checkbox]")];
// Browsers limit how often a page may change its address.
const ADDRESS_DELAY_MS = 200;
const FILTERS = ["dataset", "track", "size", "style", "without"];

/** Return the section at the top of the window. The last ones may be too short to get there. */
function currentSection() {
  const line = parseFloat(getComputedStyle(document.documentElement).scrollPaddingTop) + 60;
  const named = sections.find(({ id }) => id === byId("sections").value);
  const atEnd = scrollY > 0 && innerHeight + scrollY >= document.documentElement.scrollHeight - 1;
  if (atEnd && named?.getBoundingClientRect().top >= 0) return named;
  return sections.findLast((own) => own.getBoundingClientRect().top <= line) ?? sections[0];
}

/** Return what the reader has changed, and that still holds. */
function viewAsText() {
  const pairs = [];
  for (const own of choosers) {
    const value = own.id === "track" ? shown.place.track : own.value;
    if (value === own.dataset.wanted) pairs.push([own.id, value]);
  }
  for (const own of switches) {
    if (own.checked !== own.defaultChecked) pairs.push([own.id, Number(own.checked)]);
  }
  if (listedColumns().includes(sorting.column)) {
    pairs.push([sorting.reversed ? "sort-reversed" : "sort", sorting.column]);
  }
  if (rowOf(sorting.ties)) pairs.push(["ties", sorting.ties]);
  if (examples.first) pairs.push(["examples", examples.first]);
  if (camera.zoom > 1) {
    pairs.push(...["zoom", "x", "y"].map((name) => [name, Number(camera[name].toPrecision(5))]));
  }
  const wipe = byId("wipe-position");
  if (wipe.value !== wipe.defaultValue) pairs.push(["wipe", wipe.value]);
  const section = currentSection();
  byId("sections").value = section.id;
  if (section !== sections[0]) pairs.push(["at", section.id]);
  return String(new URLSearchParams(pairs)).replaceAll("%2F", "/");
}

/** Show what an address asks for. A choice that this report lacks gives way to the usual one. */
function restoreView(draw) {
  const asked = new URLSearchParams(location.hash.slice(1));
  const number = (name, usual) => {
    const value = parseFloat(asked.get(name));
    return Number.isFinite(value) ? value : usual;
  };
  for (const own of choosers) {
    if (asked.has(own.id)) choose(own.id, asked.get(own.id));
    else delete own.dataset.wanted;
  }
  for (const own of switches) own.checked = Boolean(number(own.id, own.defaultChecked));
  // This one's choices are in the template, and no drawing offers them.
  const ranges = [...byId("error-range").options];
  (ranges.find((o) => o.value === asked.get("error-range")) ?? ranges.find((o) => o.defaultSelected)).selected = true;
  byId("wipe-position").value = number("wipe", byId("wipe-position").defaultValue);
  sorting.column = asked.get("sort") ?? asked.get("sort-reversed");
  Object.assign(sorting, { reversed: !asked.has("sort"), ties: asked.get("ties") });
  examples.first = Math.max(0, Math.floor(number("examples", 0)));
  draw();
  moveCamera(allowedZoom(number("zoom", 1)), number("x", 0.5), number("y", 0.5));
  // A bare name, as in #viewer, is a section too.
  goTo(sections.find(({ id }) => id === asked.get("at") || asked.get(id) === "") ?? sections[0]);
}

function goTo(section) {
  byId("sections").value = section.id;
  if (section === sections[0]) scrollTo(0, 0);
  else section.scrollIntoView();
}

/** Draw the view of the address, and from then on keep each in step with the other. */
function followAddress(draw) {
  let timer;
  const remember = () => {
    const text = viewAsText();
    const [before, after] = [location.hash.slice(1), text].map((own) => new URLSearchParams(own));
    if (String(before) === String(after)) return;
    // Only another leaderboard is a step for the browser's Back button.
    const step = FILTERS.some((name) => before.get(name) !== after.get(name));
    history[step && touched ? "pushState" : "replaceState"](null, "", `#${text}`);
  };
  let touched = false;
  const soon = ({ type }) => {
    touched ||= type !== "scroll";
    clearTimeout(timer);
    timer = setTimeout(remember, type === "change" || type === "click" ? 0 : ADDRESS_DELAY_MS);
  };
  for (const type of ["change", "click", "input", "pointerup", "keyup", "wheel", "scroll"]) {
    addEventListener(type, soon, { passive: true });
  }
  const restore = () => {
    touched = false;
    restoreView(draw);
  };
  addEventListener("hashchange", restore);
  fill(byId("sections"), sections.map((own) =>
    element("option", { value: own.id }, own.querySelector("h2")?.firstChild.data.trim() ?? "Go to…")));
  byId("sections").addEventListener("change", ({ target }) => goTo(byId(target.value)));
  restore();
}
