// The three screens: the welcome, a pair, and the end.
"use strict";

const $ = (id) => document.getElementById(id);
const holders = [...document.querySelectorAll(".picture")];
const SIDES = { arrowleft: "left", 1: "left", arrowright: "right", 2: "right" };
// The pair on the screen. It is null while pictures load, so that nobody votes on what they cannot see.
let shown = null;
let loading = new Map();
let attempt = 0;
let paused = false;
let downloaded = false;

function load(name) {
  return new Promise((resolve, reject) => {
    const image = Object.assign(new Image(), { alt: "", draggable: false, onerror: reject });
    image.onload = () => resolve(image);
    image.src = `pictures/${name}`;
  });
}

// Load these pictures, and let go of all others.
function keepLoaded(names) {
  loading = new Map(names.filter(Boolean).map((name) => [name, loading.get(name) ?? load(name)]));
  for (const [name, promise] of loading) promise.catch(() => loading.delete(name));
}

function turnTo(screen) {
  const changed = $(screen).hidden;
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== screen;
  if (changed) $(screen).querySelector("#start, h1[tabindex]").focus();
}

function draw() {
  const record = votes.refresh();
  shown = null;
  attempt += 1;
  zoom.close();
  if (!record) return turnTo("welcome");
  const turns = STUDY.orders[record.order];
  if (paused || record.answers.length === turns.length) drawEnd(record, turns);
  else drawPair(record.rater, turns, record.answers.length);
}

async function drawPair(rater, turns, turn) {
  const own = attempt;
  turnTo("pair");
  $("fault").hidden = true;
  for (const frame of holders) frame.replaceChildren();
  for (const side of ["left", "right"]) $(side).ariaDisabled = true;
  keepLoaded(turns[turn]);
  const images = await Promise.all(turns[turn].map((name) => loading.get(name))).catch(() => null);
  if (own !== attempt) return;
  $("fault").hidden = Boolean(images);
  if (!images) return;
  // All four appear at once, so that neither result is seen first.
  holders.forEach((frame, index) => {
    frame.parentElement.hidden = !images[index];
    if (images[index]) frame.replaceChildren(images[index].isConnected ? images[index].cloneNode() : images[index]);
  });
  Object.assign($("bar"), { max: turns.length, value: turn });
  $("count").textContent = `${turn + 1} of ${turns.length}`;
  for (const side of ["left", "right"]) $(side).ariaDisabled = false;
  shown = { rater, turn, images };
  keepLoaded(turns.slice(turn, turn + 2).flat());
}

function drawEnd(record, turns) {
  const done = record.answers.length === turns.length;
  $("ending").textContent = done ? "Thank you!" : `You have answered ${record.answers.length} of ${turns.length}.`;
  let where = "One step is left: save your votes, and send the file to the person who asked you.";
  if (!done) where = "Come back in this browser to carry on. If you would rather stop here, save your votes and send the file.";
  if (downloaded) where = `Please send the file votes-${record.rater}.json to the person who asked you.`;
  if (votes.isSending()) where = "Sending your votes…";
  if (votes.onHost()) where = "Your votes have been received. There is nothing to send.";
  $("where").textContent = where;
  $("code").textContent = record.rater;
  $("save").classList.toggle("main", !votes.onHost());
  $("resume").hidden = done;
  // Starting again forgets these votes, so they must be safe first.
  $("another").hidden = !(done && (downloaded || votes.onHost()));
  turnTo("end");
}

function choose(side) {
  if (!shown) return;
  votes.add(shown, side);
  downloaded = false;
  draw();
}

function start() {
  votes.begin();
  paused = downloaded = false;
  draw();
}

$("start").onclick = () => (votes.refresh() ? draw() : start());
$("another").onclick = () => confirm("Each person should take part once. Is someone else starting now?") && start();
$("retry").onclick = draw;
for (const id of ["pause", "resume"]) {
  $(id).onclick = () => {
    paused = id === "pause";
    draw();
  };
}
$("save").onclick = () => {
  votes.download();
  downloaded = true;
  draw();
};
// The second half of a double click would be a vote on a pair that was never looked at.
for (const side of ["left", "right"]) $(side).onclick = (event) => event.detail <= 1 && choose(side);
holders.forEach((frame, index) => (frame.onclick = () => shown && zoom.open(shown.images, index)));

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (zoom.isOpen()) return zoom.press(key);
  // So would a key that is held down.
  if (event.repeat && (key in SIDES || key === "enter")) return event.preventDefault();
  if (key in SIDES) choose(SIDES[key]);
  else if (key === "z" && shown) zoom.open(shown.images, 2);
});
addEventListener("storage", draw);
addEventListener("sent", () => $("end").hidden || draw());

for (const place of document.querySelectorAll(".question")) place.textContent = STUDY.question;
$("total").textContent = STUDY.orders[0].length;
$("redraw").hidden = !STUDY.orders[0].some(([content]) => content);
votes.refresh();
votes.send();
draw();
