// Draws what webmap.py put in the page. Points are painted on canvas tiles, because a Leaflet
// layer for each of 100,000 would stall the browser. Users' text is set only as textContent.
function showSolution(map) {
  const content = JSON.parse(document.getElementById("content").textContent);
  const { clients, centers, ranked, colours, worst } = content;
  const MOST_NAMED = 15, MOST_SPOKES = 700, HOVER_PIXELS = 10, MARK_PIXELS = 16;
  const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
  const centerSize = clamp(70 / Math.sqrt(centers.east.length), 5, 12);
  const isOut = (at) => clients.table.left_out?.[at];
  const placeOf = (layer, at) =>
    (layer.east[at] ?? null) === null ? null : L.latLng(layer.north[at], layer.east[at]);

  const bounds = L.latLngBounds([]);
  for (const layer of [clients, centers]) {
    layer.x = new Float64Array(layer.east.length).fill(NaN);
    layer.y = layer.x.slice();
    layer.east.forEach((_, at) => {
      const place = placeOf(layer, at);
      if (!place) return;
      ({ x: layer.x[at], y: layer.y[at] } = map.project(place, 0));
      bounds.extend(place);
    });
  }

  function element(tag, text, parent) {
    const made = L.DomUtil.create(tag, "", parent);
    made.textContent = text;
    return made;
  }

  function outline(pen, colour, width) {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.stroke();
  }

  // The white edge sets a center off from a crowd of its own colour.
  function fillCenter(pen, colour, width) {
    pen.lineJoin = "round";
    outline(pen, "#fff", width + centerSize / 3);
    pen.fillStyle = colour;
    pen.fill();
    outline(pen, colours.ink, width);
  }

  const marks = {
    dot(pen, x, y, size, colour) {
      pen.fillStyle = colour;
      if (size < 2) return pen.fillRect(x - size, y - size, 2 * size, 2 * size);
      pen.beginPath();
      pen.arc(x, y, size, 0, 2 * Math.PI);
      pen.fill();
    },
    cross(pen, x, y, size) {
      pen.beginPath();
      for (const side of [size, -size]) {
        pen.moveTo(x - size, y - side);
        pen.lineTo(x + size, y + side);
      }
      outline(pen, colours.ink, clamp(size / 2.5, 0.7, 1.6));
    },
    ring(pen, x, y, size) {
      pen.beginPath();
      pen.arc(x, y, size, 0, 2 * Math.PI);
      outline(pen, colours.alert, 2.5);
    },
    star(pen, x, y, size, colour) {
      pen.beginPath();
      for (let corner = 0; corner < 10; corner++) {
        const out = corner % 2 ? 0.45 * size : size, turn = (corner * Math.PI) / 5;
        pen.lineTo(x + out * Math.sin(turn), y - out * Math.cos(turn));
      }
      pen.closePath();
      fillCenter(pen, colour, 1.2);
    },
    square(pen, x, y, size, colour) {
      pen.beginPath();
      pen.rect(x - 0.65 * size, y - 0.65 * size, 1.3 * size, 1.3 * size);
      fillCenter(pen, colour, 2);
    },
  };

  function canvasOf(width) {
    const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
    const sharpness = Math.max(1.5, devicePixelRatio);
    canvas.width = canvas.height = Math.round(width * sharpness);
    pen.scale(canvas.width / width, canvas.width / width);
    return [canvas, pen];
  }

  function paintTile(tile) {
    const [canvas, pen] = canvasOf(256), scale = 2 ** tile.z;
    const each = (layer, paint) => {
      for (let at = 0; at < layer.x.length; at++) {
        const x = layer.x[at] * scale - 256 * tile.x, y = layer.y[at] * scale - 256 * tile.y;
        if (Math.max(Math.abs(x - 128), Math.abs(y - 128)) < 128 + MARK_PIXELS) paint(at, x, y);
      }
    };
    const size = clamp((150 * 2 ** (tile.z - firstZoom)) / Math.sqrt(clients.x.length), 0.8, 4.5);
    each(clients, (at, x, y) => {
      if (!isOut(at)) marks.dot(pen, x, y, size, colours.centers[ranked[0][at]]);
    });
    const crossSize = Math.max(size, clamp(60 / Math.sqrt(content.leftOut), 1.2, 4));
    each(clients, (at, x, y) => isOut(at) && marks.cross(pen, x, y, crossSize));
    each(centers, (at, x, y) => {
      const mark = centers.table.already_open?.[at] ? marks.square : marks.star;
      mark(pen, x, y, centerSize, colours.centers[at]);
    });
    each(clients, (at, x, y) => at === worst?.at && marks.ring(pen, x, y, 10));
    return canvas;
  }

  function spokes(at, look) {
    return ranked.flatMap((column, rank) => {
      const home = placeOf(centers, column[at]), color = colours.centers[column[at]];
      const options = { color, dashArray: rank ? "2 5" : null, interactive: false, ...look };
      return home && !isOut(at) ? [L.polyline([placeOf(clients, at), home], options)] : [];
    });
  }

  function addPanel() {
    const panel = L.DomUtil.create("div", "panel");
    element("h1", content.title, panel);
    for (const line of content.lines) element("p", line, panel);
    const key = (mark, size, colour, label) => {
      const [canvas, pen] = canvasOf(22);
      mark(pen, 11, 11, size, colour);
      element("div", label, panel).prepend(canvas);
    };
    const open = centers.table.already_open;
    if (!open?.every(Boolean)) key(marks.star, 10, "#fff", open ? "new center" : "center");
    if (open) key(marks.square, 10, "#fff", "already open");
    if (worst) key(marks.ring, 8, null, `worst-off client: ${worst.name}`);
    if (content.leftOut) key(marks.cross, 4, null, `left out: ${content.leftOut.toLocaleString()}`);
    if (ranked.length > 1) element("div", "Dotted lines go to backup centers.", panel);
    centers.table.center.slice(0, MOST_NAMED).forEach((name, at) => {
      if (!placeOf(centers, at)) key(marks.dot, 4.5, colours.centers[at], `served by ${name}`);
    });
    L.DomEvent.disableClickPropagation(panel).disableScrollPropagation(panel);
    Object.assign(L.control({ position: "topright" }), { onAdd: () => panel }).addTo(map);
    return panel;
  }

  function nearest(layer, place) {
    const { x, y } = map.project(place, 0);
    let best = -1, least = (HOVER_PIXELS / 2 ** map.getZoom()) ** 2;
    for (let at = 0; at < layer.x.length; at++) {
      const apart = (layer.x[at] - x) ** 2 + (layer.y[at] - y) ** 2;
      if (apart < least) [best, least] = [at, apart];
    }
    return best;
  }

  function describe(layer, at, card) {
    const [[, names], ...figures] = Object.entries(layer.table);
    const out = layer === clients && isOut(at);
    element("b", names[at], element("div", "", card));
    if (layer === clients && at === worst?.at) element("div", "worst-off client", card);
    for (const [column, values] of figures) {
      const value = values[at];
      const label = out && column === "center" ? "nearest center" : column.replaceAll("_", " ");
      if (value === true) element("div", label, card);
      else if (typeof value === "number") {
        const digits = value < 1e6 ? { maximumSignificantDigits: 7 } : {};
        element("div", `${label}: ${value.toLocaleString(undefined, digits)}`, card);
      } else if (value) element("div", `${label}: ${value}`, card);
    }
  }

  const hovered = L.layerGroup().addTo(map);
  function hover(event) {
    hovered.clearLayers();
    if (event.target.closest(".leaflet-control")) return;
    const latlng = map.mouseEventToLatLng(event);
    const center = nearest(centers, latlng);
    let client = nearest(clients, latlng);
    // In a crowd, the worst-off client must still be easy to hit.
    const ring = worst && placeOf(clients, worst.at);
    const onRing = ring && map.project(ring).distanceTo(map.project(latlng)) < HOVER_PIXELS / 2;
    if (onRing) client = worst.at;
    if (center < 0 && client < 0) return;
    const card = L.DomUtil.create("div", "card");
    if (center >= 0) describe(centers, center, card);
    if (client >= 0) {
      describe(clients, client, card);
      for (const line of spokes(client, { color: colours.ink, weight: 2 })) hovered.addLayer(line);
    }
    const place = center >= 0 ? placeOf(centers, center) : placeOf(clients, client);
    hovered.addLayer(L.tooltip(place, { content: card, offset: [10, 0], opacity: 0.96 }));
  }

  document.title = content.title;
  const panelWidth = Math.min(addPanel().offsetWidth, map.getSize().x / 3);
  const room = { paddingTopLeft: [50, 40], paddingBottomRight: [panelWidth + 50, 40], maxZoom: 17 };
  map.fitBounds(bounds, { ...room, animate: false });
  const firstZoom = map.getZoom();
  // Lines are at 400. A few points go over them, but a crowd would hide them.
  const zIndex = clients.x.length <= MOST_SPOKES ? 450 : 350;
  Object.assign(map.createPane("points").style, { zIndex, pointerEvents: "none" });
  const points = L.gridLayer({ pane: "points", noWrap: true, maxZoom: 19 });
  Object.assign(points, { createTile: paintTile }).addTo(map);
  if (clients.x.length <= MOST_SPOKES) {
    const faint = clients.east.flatMap((_, at) => spokes(at, { weight: 1, opacity: 0.45 }));
    L.layerGroup(faint).addTo(map);
  }
  if (worst?.at >= 0) spokes(worst.at, { color: colours.alert, weight: 2 }).at(-1)?.addTo(map);
  if (centers.x.length <= MOST_NAMED) {
    centers.table.center.forEach((name, at) => {
      const place = placeOf(centers, at);
      const look = { direction: "top", className: "name", permanent: true };
      if (place) L.tooltip(place, { content: element("span", name), ...look }).addTo(map);
    });
  }
  // Leaflet's own mousemove is throttled over a canvas, and may miss where the pointer comes to rest.
  L.DomEvent.on(map.getContainer(), "mousemove click", hover);
  map.on("mouseout zoomstart", () => hovered.clearLayers());
}
