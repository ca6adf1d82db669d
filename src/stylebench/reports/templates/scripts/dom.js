// Build elements. Users' text only ever becomes a text node or an attribute's value.

const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value !== false && value !== undefined) made.setAttribute(name, value);
  }
  return fill(made, children);
}

/** Replace an element's children. Lists are flattened, and false or missing ones are left out. */
function fill(parent, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) if (child || child === 0) fragment.append(child);
  parent.replaceChildren(fragment);
  return parent;
}

/**
 * Offer choices, and return the one that is selected: the user's last if it is still there,
 * or else the fallback, or else the first.
 */
function offer(id, choices, fallback, describe = String) {
  const select = byId(id);
  const chosen = [select.dataset.wanted, fallback, choices[0]].find((c) => choices.includes(c));
  fill(select, choices.map((value) => element("option", { value }, describe(value))));
  select.value = chosen;
  select.disabled = choices.length < 2;
  return chosen;
}

function choose(id, value) {
  byId(id).dataset.wanted = value;
}

function whenChanged(ids, redraw) {
  for (const id of ids) {
    byId(id).addEventListener("change", () => {
      choose(id, byId(id).value);
      redraw();
    });
  }
}

/** Let the buttons previous-ID and next-ID go round a select's choices. */
function stepThrough(id, redraw) {
  for (const [button, step] of [["previous", -1], ["next", 1]]) {
    byId(`${button}-${id}`).addEventListener("click", () => {
      const { options, selectedIndex, length } = byId(id);
      choose(id, options[(selectedIndex + step + length) % length].value);
      redraw();
    });
  }
}

const note = (text) => element("p", { class: "note" }, text);
const tags = (words) => words.map((word) => [" ", element("span", { class: "tag" }, word)]);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const indices = (list) => list.map((_, index) => String(index));

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
