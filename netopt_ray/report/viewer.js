// Draws each `.viewer` from the JSON within it. Labels only ever become text, never markup.
"use strict";

const COLOURS = { plan: "#0072b2", node: "#b9b9b9", link: "#d0d0d0", found: "#d55e00", ink: "#1d1d1f" };
const MARGIN = 24;
const MOST_LABELS = 60;
const MOST_LINKS_DRAWN_LIVE = 3000;

function startViewer(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const part = (name) => root.querySelector(`[data-part="${name}"]`);
  const [caseMenu, methodMenu, search, status, tip, canvas] =
    ["case", "method", "search", "status", "tip", "canvas"].map(part);
  // The network is drawn here. While a large one moves, this picture moves in its place.
  const picture = document.createElement("canvas");
  let network, method, amounts, degrees, largest, view, pictured, timer;
  let found = [];
  let hovered = -1;
  let drag = null;

  const screenX = (node) => view.x + view.scale * network.x[node];
  const screenY = (node) => view.y - view.scale * network.y[node];
  const endsOf = (link) => network.ends.slice(2 * link, 2 * link + 2);
  const greatest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
  const vary = (pairs) => pairs.some(([, amount]) => amount !== pairs[0][1]);
  // The earlier in an order, the larger.
  const weight = (amount) =>
    method.isOrder ? method.nodes.length + method.links.length + 1 - amount : Math.abs(amount);

  function fill(menu, items) {
    menu.replaceChildren(...items.map((item) => new Option(item.name)));
    menu.parentElement.hidden = items.length < 2 && menu === caseMenu;
  }

  function chooseCase() {
    const chosen = data.cases[caseMenu.selectedIndex];
    const before = network;
    network = data.networks[chosen.network];
    fill(methodMenu, chosen.methods);
    if (network !== before) {
      degrees = new Uint32Array(network.labels.length);
      network.ends.forEach((node) => degrees[node]++);
      found = [];
      hovered = -1;
      search.value = "";
      fit();
    }
    chooseMethod();
  }

  function chooseMethod() {
    method = data.cases[caseMenu.selectedIndex].methods[methodMenu.selectedIndex];
    amounts = new Map(method.nodes);
    // One very large amount must not shrink all the others to dots.
    const rising = method.nodes.map(([, amount]) => weight(amount)).sort((a, b) => a - b);
    largest = rising[Math.floor(0.95 * rising.length)] || 1;
    report();
    redraw();
  }

  function describe(node) {
    const amount = amounts.get(node);
    const value = method.isShare ? `${+(100 * amount).toPrecision(3)}%` : amount;
    const share = amount === undefined ? "not in the plan" : `${method.nodeAmount} ${value}`;
    const links = `${degrees[node]} link${degrees[node] === 1 ? "" : "s"}`;
    if (amounts.size || !method.links.length) return `${network.labels[node]}: ${share}; ${links}`;
    const own = method.links.filter(([link]) => endsOf(link).includes(node));
    return `${network.labels[node]}: ${links}, ${own.length} in the plan`;
  }

  function report() {
    const count = (number) => number.toLocaleString("en");
    if (found.length) {
      const more = found.length > 1 ? ` (and ${count(found.length - 1)} more that match)` : "";
      status.textContent = describe(found[0]) + more;
    } else if (search.value.trim()) {
      status.textContent = "No node has such a label.";
    } else if (!amounts.size && method.links.length) {
      const links = `${count(method.links.length)} of ${count(network.ends.length / 2)} links`;
      const width = method.isOrder ? " The wider, the earlier." : ` Width shows the ${method.linkAmount}.`;
      status.textContent = `The plan names ${links}, in blue.${vary(method.links) ? width : ""}`;
    } else {
      const area = method.isOrder ? " The larger, the earlier." : ` Area shows the ${method.nodeAmount}.`;
      status.textContent =
        `The plan names ${count(amounts.size)} of ${count(network.labels.length)} nodes, in blue.` +
        (vary(method.nodes) ? area : "") +
        (method.links.length ? ` A link's width shows its ${method.linkAmount}.` : "");
    }
  }

  function fit() {
    const [wide, high] = [greatest(network.x) || 1, greatest(network.y) || 1];
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const scale = Math.min((width - 2 * MARGIN) / wide, (height - 2 * MARGIN) / high);
    view = { scale, whole: scale, x: (width - scale * wide) / 2, y: (height + scale * high) / 2 };
  }

  function radius(node) {
    const crowding = Math.min(1, Math.sqrt((150 * view.scale) / view.whole / network.labels.length));
    const plain = Math.max(0.8, 3 * crowding);
    if (!amounts.has(node)) return plain;
    const room = Math.min(1, Math.sqrt((40 * view.scale) / view.whole / amounts.size));
    return Math.max(plain, 8 * room * Math.sqrt(Math.min(2, weight(amounts.get(node)) / largest)));
  }

  function prepared(target) {
    const ratio = window.devicePixelRatio || 1;
    target.width = ratio * canvas.clientWidth;
    target.height = ratio * canvas.clientHeight;
    const pen = target.getContext("2d");
    pen.scale(ratio, ratio);
    return pen;
  }

  function stroke(pen, links, colour, width) {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    // One path of thousands of crossing lines is far slower than many short ones.
    for (let start = 0; start < links.length; start += 8) {
      pen.beginPath();
      for (const link of links.slice(start, start + 8)) {
        const [from, to] = endsOf(link);
        pen.moveTo(screenX(from), screenY(from));
        pen.lineTo(screenX(to), screenY(to));
      }
      pen.stroke();
    }
  }

  function circle(pen, node, size) {
    pen.beginPath();
    pen.arc(screenX(node), screenY(node), size, 0, 2 * Math.PI);
  }

  function redraw() {
    // As in a tab or a notebook's cell that is not shown yet.
    if (!canvas.clientWidth) return;
    const pen = prepared(picture);
    const links = Array.from({ length: network.ends.length / 2 }, (_, link) => link);
    stroke(pen, links, COLOURS.link, links.length > MOST_LINKS_DRAWN_LIVE ? 0.3 : 0.8);
    const heaviest = greatest(method.links.map(([, amount]) => weight(amount))) || 1;
    // A plan of few links must stand out, even where it gives them little.
    const [colour, least] = method.links.length < links.length / 2 ? [COLOURS.plan, 1.2] : ["#56b4e9", 0.1];
    for (const [link, amount] of method.links) stroke(pen, [link], colour, least + (4 * weight(amount)) / heaviest);

    const inView = (node) =>
      Math.min(screenX(node), screenY(node)) > 0 &&
      screenX(node) < canvas.clientWidth && screenY(node) < canvas.clientHeight;
    const visible = [...network.labels.keys()].filter(inView);
    const planned = method.nodes.map(([node]) => node).filter(inView);
    pen.fillStyle = COLOURS.node;
    for (const node of visible) {
      circle(pen, node, radius(node));
      if (!amounts.has(node)) pen.fill();
    }
    Object.assign(pen, { fillStyle: COLOURS.plan, strokeStyle: "#fff", lineWidth: 0.7 });
    for (const node of planned) {
      circle(pen, node, radius(node));
      pen.fill();
      if (radius(node) > 2) pen.stroke();
    }
    const named = amounts.size ? planned : method.links.flatMap(([link]) => endsOf(link)).filter(inView);
    label(pen, visible.length <= MOST_LABELS ? [...named, ...visible] : named.slice(0, MOST_LABELS / 2));
    pictured = { ...view };
    show();
  }

  // The earlier of two labels that would overlap is kept.
  function label(pen, nodes) {
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center", lineWidth: 3 });
    Object.assign(pen, { fillStyle: COLOURS.ink, strokeStyle: "#fff", lineJoin: "round" });
    const taken = [];
    for (const node of nodes) {
      const text = network.labels[node].slice(0, 24);
      const [x, y, half] = [screenX(node), screenY(node) - radius(node) - 3, pen.measureText(text).width / 2];
      if (taken.some((box) => Math.abs(box.x - x) < box.half + half + 2 && Math.abs(box.y - y) < 12)) continue;
      taken.push({ x, y, half });
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }

  function show() {
    if (!pictured) return;
    const pen = prepared(canvas);
    const grown = view.scale / pictured.scale;
    const [left, top] = [view.x - grown * pictured.x, view.y - grown * pictured.y];
    pen.drawImage(picture, left, top, grown * canvas.clientWidth, grown * canvas.clientHeight);
    Object.assign(pen, { strokeStyle: COLOURS.found, lineWidth: 2 });
    for (const node of [...found.slice(0, 200), hovered].filter((node) => node >= 0)) {
      circle(pen, node, radius(node) + 3);
      pen.stroke();
    }
  }

  function moved() {
    if (network.ends.length <= 2 * MOST_LINKS_DRAWN_LIVE) return redraw();
    show();
    clearTimeout(timer);
    timer = setTimeout(redraw, 200);
  }

  function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    const scale = Math.min(Math.max(factor * view.scale, view.whole / 2), 500 * view.whole);
    const grown = scale / view.scale;
    view = { ...view, scale, x: x + grown * (view.x - x), y: y + grown * (view.y - y) };
    moved();
  }

  function find() {
    const wanted = search.value.trim().toLowerCase();
    const labels = network.labels.map((text) => text.toLowerCase());
    found = wanted ? [...labels.keys()].filter((node) => labels[node].includes(wanted)) : [];
    found.sort((a, b) => labels[a].length - labels[b].length);
    if (found.length) {
      view.x += canvas.clientWidth / 2 - screenX(found[0]);
      view.y += canvas.clientHeight / 2 - screenY(found[0]);
    }
    report();
    moved();
  }

  function hover(x, y) {
    let [nearest, least] = [-1, 12];
    for (let node = 0; node < network.labels.length; node++) {
      const distance = Math.hypot(screenX(node) - x, screenY(node) - y);
      if (distance < least) [nearest, least] = [node, distance];
    }
    tip.hidden = nearest < 0;
    if (nearest >= 0) {
      tip.textContent = describe(nearest);
      tip.style.left = `${Math.max(0, Math.min(x + 12, canvas.clientWidth - tip.offsetWidth))}px`;
      tip.style.top = `${y + 14}px`;
    }
    if (nearest !== hovered) {
      hovered = nearest;
      show();
    }
  }

  canvas.addEventListener("pointerdown", (event) => {
    drag = { x: event.offsetX - view.x, y: event.offsetY - view.y };
    canvas.setPointerCapture(event.pointerId);
    hover(event.offsetX, event.offsetY);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return hover(event.offsetX, event.offsetY);
    Object.assign(view, { x: event.offsetX - drag.x, y: event.offsetY - drag.y });
    tip.hidden = true;
    moved();
  });
  canvas.addEventListener("lostpointercapture", () => (drag = null));
  canvas.addEventListener("mouseleave", () => hover(-99, -99));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
  });
  part("in").addEventListener("click", () => zoom(2));
  part("out").addEventListener("click", () => zoom(0.5));
  function showAll() {
    fit();
    redraw();
  }
  part("whole").addEventListener("click", showAll);
  new ResizeObserver(showAll).observe(canvas);
  caseMenu.addEventListener("change", chooseCase);
  methodMenu.addEventListener("change", chooseMethod);
  search.addEventListener("input", find);

  root.hidden = false;
  fill(caseMenu, data.cases);
  chooseCase();
}

document.querySelectorAll(".viewer").forEach(startViewer);
