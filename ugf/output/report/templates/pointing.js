// Shows the design whose dot is nearest the pointer. Names only ever become text, never markup.
(() => {
  const front = JSON.parse(document.getElementById("designs").textContent);
  const [plot, ring, panel] = ["plot", "ring", "pointed"].map((id) => document.getElementById(id));
  const isChosen = (design) => front.chosen !== null && String(design.units) === String(front.chosen.units);
  let current = front.designs.findIndex(isChosen);

  function table(title, rows) {
    const element = document.createElement("table");
    element.createCaption().textContent = title;
    for (const { name, text, changed } of rows) {
      const row = element.insertRow();
      row.insertCell().textContent = name;
      row.insertCell().textContent = text;
      if (changed) row.className = "changed";
    }
    return element;
  }

  function describe(design) {
    const figures = front.figures.map((name, at) => ({ name, text: design.figures[at] }));
    const units = front.components.map((name, at) => {
      const text = front.units[design.units[at]];
      const before = front.units[(front.chosen ?? design).units[at]];
      return { name, text: before === text ? text : `${before} → ${text}`, changed: before !== text };
    });
    units.sort((one, other) => other.changed - one.changed);
    const title = isChosen(design) ? "The chosen design" : "This design";
    panel.replaceChildren(table(title, figures), table("Units", units));
  }

  function point(position) {
    const design = front.designs[position];
    if (!design) return;
    current = position;
    ring.hidden = false;
    ring.style.left = `${100 * design.place[0]}%`;
    ring.style.top = `${100 * design.place[1]}%`;
    describe(design);
  }

  function pointAtNearest(event) {
    const box = plot.getBoundingClientRect();
    const distances = front.designs.map(({ place: [across, down] }) =>
      Math.hypot(box.left + across * box.width - event.clientX, box.top + down * box.height - event.clientY));
    point(distances.indexOf(Math.min(...distances)));
  }

  plot.addEventListener("pointermove", pointAtNearest);
  plot.addEventListener("pointerdown", pointAtNearest);
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    point(Math.max(0, current + step));
  });
  if (front.chosen) describe(front.chosen);
  else point(0);
})();
