// The interactive map. map_data.py makes its data. The user's text enters only through textContent.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const BLUE = "#0072b2", ORANGE = "#e69f00", GREEN = "#009e73", RED = "#d55e00", GREY = "#57606a", INK = "#1c2128";
  const UNSERVED = -1; // In place of a customer's site. Below that, they want nothing.
  const PRINTED_WIDTH = 660; // Pixels, on A4 or Letter.
  const MOST_NAMES = 40; // With more open sites in view, their names would hide the map.
  const crowded = data.sites.length > 200, manyCustomers = data.customers.length > 1500;
  const SITE_STYLES = {
    now: { radius: crowded ? 5 : 8, fillColor: BLUE, color: "#fff", weight: 1.5 },
    new: { radius: crowded ? 5 : 8, fillColor: GREEN, color: INK, weight: 1.5 },
    closed: { radius: crowded ? 4 : 7, fillColor: "#fff", color: RED, weight: crowded ? 2 : 3.5 },
    late: { radius: crowded ? 5 : 8, fillColor: ORANGE, color: INK, weight: 1 },
    maybe: { radius: crowded ? 2.5 : 6, fillColor: "#fff", color: ORANGE, weight: crowded ? 1.2 : 2 },
    never: { radius: crowded ? 2 : 5, fillColor: "#fff", color: GREY, weight: crowded ? 0.7 : 1 },
  };

  const place = ([x, y]) => L.latLng(y, x);
  const sitePlaces = data.sites.map((site) => place(site.point));
  const customerPlaces = data.customer_points.map(place);
  const chosen = (name) => document.querySelector(`[name=${name}]:checked`)?.value;
  const showsToday = () => chosen("network") === "Today";
  const chosenScenario = () => (showsToday() ? data.today : data.scenarios)[chosen("scenario") ?? 0];
  let scenario = chosenScenario();

  const map = makeMap();
  // Thousands of customers need a canvas. The sites lie above it, as elements of their own.
  const canvas = L.canvas({ tolerance: 3 });
  const overlay = L.svg({ pane: "markerPane" });
  if (data.backdrop) drawBackdrop(data.backdrop);
  const trips = { now: tripLayer(BLUE), new: tripLayer(GREEN), late: tripLayer(ORANGE), split: tripLayer(INK, "4 4") };
  const customers = customerPlaces.map(customerMarker);
  const sites = sitePlaces.map(siteMarker);
  const names = L.layerGroup().addTo(map);
  show();
  map.on("moveend", nameSites);
  for (const choice of document.querySelectorAll("#scenarios input")) choice.addEventListener("change", show);
  addEventListener("beforeprint", keepSize);

  function makeMap() {
    const made = L.map("map", {
      crs: data.geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
      zoomSnap: 0.1,
      minZoom: -2,
      maxZoom: data.geographic ? 18 : 12,
      scrollWheelZoom: false,
    });
    made.attributionControl.setPrefix("Leaflet");
    made.fitBounds([...sitePlaces, ...customerPlaces], { padding: [24, 24], maxZoom: data.geographic ? 15 : 6 });
    made.setMinZoom(made.getZoom() - 1);
    // The wheel scrolls the page until the reader has clicked on the map.
    made.on("focus", () => made.scrollWheelZoom.enable()).on("blur", () => made.scrollWheelZoom.disable());
    if (data.geographic) L.control.scale({ imperial: false }).addTo(made);
    return made;
  }

  // A canvas that is redrawn for print comes out opaque. So the map is printed as it is, and shrunk to fit.
  function keepSize() {
    const { x, y } = map.getSize(), style = map.getContainer().style;
    style.setProperty("--width", `${x}px`);
    style.setProperty("--height", `${y}px`);
    style.setProperty("--zoom", Math.min(1, PRINTED_WIDTH / x));
  }

  function drawBackdrop(backdrop) {
    const shapes = (layer) => layer.map((shape) => shape.map(place));
    const look = { renderer: L.canvas({ pane: "tilePane" }), interactive: false, fillOpacity: 1, weight: 0.6 };
    const area = (layer, fillColor) =>
      L.polygon(shapes(layer).map((ring) => [ring]), { ...look, fillColor, color: "#9db4c4" }).addTo(map);
    const border = (layer, color, weight) => L.polyline(shapes(layer), { ...look, color, weight }).addTo(map);
    map.getContainer().classList.add("sea");
    area(backdrop.land, "#fbfaf6");
    area(backdrop.lakes, "#dcebf5");
    border(backdrop.states, "#d5d2ca", 0.7);
    border(backdrop.countries, "#9a968c", 1);
    // The outlines were cut off around this window, so what lies beyond it is covered.
    const edge = L.latLngBounds(backdrop.window.map(place));
    const ring = (box) => [box.getSouthWest(), box.getNorthWest(), box.getNorthEast(), box.getSouthEast()];
    L.polygon([ring(edge.pad(20)), ring(edge)], { ...look, fillColor: "#f6f8fa", stroke: false }).addTo(map);
    map.setMaxBounds(edge);
    map.attributionControl.addAttribution("GSHHG");
  }

  function tripLayer(color, dashArray) {
    const look = { weight: manyCustomers ? 0.6 : 1.2, opacity: 0.45 };
    return L.polyline([], { renderer: canvas, interactive: false, color, dashArray, ...look }).addTo(map);
  }

  function customerMarker(at, j) {
    const describe = () => {
      const site = data.sites[scenario.goes_to[j]];
      const others = scenario.splits.filter(([k]) => k === j).map(([, i]) => `In part to ${data.sites[i].id}`);
      const without = scenario.goes_to[j] === UNSERVED ? "Not served" : "No demand in this scenario";
      return hover(`Customer ${data.customers[j]}`, [site ? `Goes to ${site.id}` : without, ...others]);
    };
    return L.circleMarker(at, { renderer: canvas, stroke: false }).bindTooltip(describe).addTo(map);
  }

  function siteMarker(at, i) {
    const describe = () => hover(data.sites[i].id, [...data.sites[i].lines, ...(scenario.open[i] ?? [])]);
    const marker = L.circleMarker(at, { renderer: overlay, className: "site", fillOpacity: 1 });
    return marker.bindTooltip(describe).on("tooltipopen", keepInside).addTo(map);
  }

  // On a narrow screen a hover does not fit beside its site. It goes above or below, and is shifted sideways.
  function keepInside({ tooltip }) {
    const point = map.latLngToContainerPoint(tooltip.getLatLng()), size = map.getSize();
    const half = tooltip.getElement().offsetWidth / 2 + 4, below = point.y < size.y / 2;
    const shift = Math.min(Math.max(point.x, half), size.x - half) - point.x;
    L.setOptions(tooltip, { direction: below ? "bottom" : "top", offset: [shift, below ? 8 : -8] });
    tooltip.update();
  }

  function element(tag, text) {
    return Object.assign(document.createElement(tag), { textContent: text });
  }

  function hover(title, lines) {
    const box = document.createElement("div");
    box.append(element("strong", title), ...lines.map((line) => element("div", line)));
    return box;
  }

  function role(i) {
    const own = showsToday() ? (data.sites[i].today ? "now" : "never") : data.sites[i].role;
    return own !== "now" && own !== "new" && i in scenario.open ? "late" : own;
  }

  function show() {
    scenario = chosenScenario();
    const lines = { now: [], new: [], late: [] }, radius = manyCustomers ? 1 : 2.2;
    scenario.goes_to.forEach((i, j) => {
      const look = i === UNSERVED ? { fillColor: RED, radius: radius + 0.8 } : { fillColor: "#444", radius };
      customers[j].setStyle({ ...look, fillOpacity: manyCustomers ? 0.55 : 0.85 });
      if (i >= 0) lines[role(i)].push([customerPlaces[j], sitePlaces[i]]);
    });
    lines.split = scenario.splits.map(([j, i]) => [customerPlaces[j], sitePlaces[i]]);
    for (const when in trips) trips[when].setLatLngs(lines[when]);
    sites.forEach((marker, i) => marker.setStyle(SITE_STYLES[role(i)]));
    for (const i in scenario.open) sites[i].bringToFront();
    nameSites();
  }

  function nameSites() {
    names.clearLayers();
    const view = map.getBounds(), taken = [];
    const closed = [...data.sites.keys()].filter((i) => role(i) === "closed");
    const seen = [...Object.keys(scenario.open), ...closed].filter((i) => view.contains(sitePlaces[i]));
    for (const i of seen.length <= MOST_NAMES ? seen : []) {
      const html = element("div", data.sites[i].name);
      const icon = L.divIcon({ html, className: "name", iconSize: [0, 0] });
      const name = L.marker(sitePlaces[i], { icon, interactive: false, keyboard: false, zIndexOffset: 1000 });
      names.addLayer(name);
      const box = html.getBoundingClientRect(), bounds = L.bounds([box.left, box.top], [box.right, box.bottom]);
      if (taken.some((other) => other.overlaps(bounds))) names.removeLayer(name);
      else taken.push(bounds);
    }
  }
})();
