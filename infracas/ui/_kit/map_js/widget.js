// Joins a viewer to Python. Only a click, a finished drawing and the step at which a cascade rests are sent there.
import { unpack } from "./unpack.js";
import { Viewer } from "./viewer.js";

// Shows ipyleaflet's map on a stage. Its view would report every move of the mouse and of the map to Python, and follow
// every other view of the same widget, so it gets no handlers.
async function showLeaflet(model, stage) {
  const manager = model.widget_manager;
  const view = await manager.create_view(await manager.get_model(model.get("_leaflet")));
  stage.prepend(view.el);
  await new Promise((made) => {
    Object.assign(view, { leaflet_events: made, model_events() {}, touch() {} });
    view.trigger("displayed");
  });
  return view;
}

// Brings the page's other parts to a step: texts in HTML widgets, and a Bokeh chart's cursor. Neither tells Python.
function follow(model, { texts = {}, cursor }, step) {
  for (const [id, values] of Object.entries(texts)) {
    model.widget_manager.get_model(id).then((widget) => widget.set_state({ value: values[step] }));
  }
  for (const chart of cursor ? (window.Bokeh?.documents ?? []) : []) {
    const line = chart.get_model_by_id(cursor);
    if (!line || line.location === step) continue;
    line.properties.location.set_value(step);
    line.change.emit();
  }
}

// A chart takes longer to redraw than the map, so the map goes first.
function afterPaint(action) {
  requestAnimationFrame(() => setTimeout(action));
}

async function render({ model, el }) {
  const me = Math.random();
  const report = (step, halted = false) => model.send({ step, halted, edition: model.get("_cue").edition, by: me });
  let following = false; // Python, so there is nothing to report
  const viewer = new Viewer(el, {
    click: ({ node, link }) => model.send({ node: viewer.net.ids[node], link, edition: viewer.net.edition }),
    drawn: (shape) => model.send({ drawn: shape }),
    rest: report,
    step(step) {
      afterPaint(() => follow(model, viewer.scene, viewer.player.step));
      if (viewer.scene.still && !following) report(step);
    },
  });
  el.viewer = viewer;
  const leaflet = await showLeaflet(model, viewer.stage);
  viewer.attach(leaflet.obj, model.get("_base_maps"));

  // In this order, since one message may change several.
  const takers = {
    _network: (bytes) => viewer.open(unpack(bytes), unpack(model.get("_places"))),
    _scene: (bytes) => viewer.show(unpack(bytes)),
    _cue({ step, play, halt, by }) {
      const { player } = viewer;
      if (by === me) follow(model, viewer.scene, player.step); // Python's answer may be to an earlier step
      else if (halt && player.playing) {
        player.pause();
        report(player.step, true);
      } else if (play) player.play(step);
      else player.stand(step);
    },
    _target: ({ box }) => viewer.camera.fit(box ?? viewer.net.box),
    _remarks(bytes) {
      viewer.pointer.remarks = unpack(bytes) ?? [];
      viewer.pointer.refresh();
    },
    _allowed: (bytes) => (viewer.pointer.clickable = unpack(bytes)),
    _with_links: (on) => (viewer.pointer.withLinks = viewer.search.withLinks = on),
    _drawing: ({ shape }) => viewer.draw(shape ?? null),
    caveat: (words) => (viewer.caveat = words),
  };
  const changed = new Set(Object.keys(takers));
  function take() {
    if (!model.get("_network").byteLength) return;
    following = true;
    for (const [name, taker] of Object.entries(takers)) if (changed.delete(name)) taker(model.get(name));
    following = false;
  }
  for (const name of changed) {
    model.on(`change:${name}`, () => {
      changed.add(name);
      queueMicrotask(take);
    });
  }
  take();
  return () => {
    viewer.close();
    leaflet.remove();
    leaflet.obj.remove();
  };
}

export default { render };
