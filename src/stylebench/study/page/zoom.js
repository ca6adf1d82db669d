// One picture, enlarged. Changing to another keeps the place, so that details can be compared.
"use strict";

const zoom = (() => {
  const [dialog, view] = ["zoom", "view"].map((id) => document.getElementById(id));
  const picture = view.querySelector("img");
  const tabs = [...document.querySelectorAll("#tabs button")];
  const KEYS = { c: 0, s: 1, 1: 2, 2: 3 };
  const STEP = 1.5, FIRST = 2, MOST = 12;
  let images = [], current = 0, factor = FIRST;

  const centre = () => [
    (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth,
    (view.scrollTop + view.clientHeight / 2) / view.scrollHeight,
  ];

  function show(index, [x, y] = centre()) {
    if (!images[index]) return;
    current = index;
    const { src, naturalWidth: width, naturalHeight: height } = images[index];
    const scale = factor * Math.min(view.offsetWidth / width, view.offsetHeight / height);
    Object.assign(picture, { src, width: width * scale, height: height * scale, alt: tabs[index].textContent });
    view.scrollTo(x * view.scrollWidth - view.clientWidth / 2, y * view.scrollHeight - view.clientHeight / 2);
    tabs.forEach((tab, own) => {
      tab.hidden = !images[own];
      tab.setAttribute("aria-pressed", own === index);
    });
  }

  function magnify(by) {
    factor = Math.min(Math.max(factor * by, 1), MOST);
    show(current);
  }

  function open(shown, index) {
    [images, factor] = [shown, FIRST];
    dialog.showModal();
    show(index, [0.5, 0.5]);
  }

  function press(key) {
    if (key in KEYS) show(KEYS[key]);
    else if (key === "+" || key === "=") magnify(STEP);
    else if (key === "-") magnify(1 / STEP);
    else if (key === "z") dialog.close();
  }

  tabs.forEach((tab, index) => (tab.onclick = () => show(index)));
  document.getElementById("larger").onclick = () => magnify(STEP);
  document.getElementById("smaller").onclick = () => magnify(1 / STEP);
  document.getElementById("close").onclick = () => dialog.close();
  view.onpointermove = (event) => {
    if (event.pointerType === "mouse" && event.buttons === 1) view.scrollBy(-event.movementX, -event.movementY);
  };
  addEventListener("resize", () => dialog.open && show(current));
  return { open, press, close: () => dialog.close(), isOpen: () => dialog.open };
})();
