// Runs once in every page that gets the kernel's widgets (page.py), and does five things that JupyterLab does not.
// Other hosts have no notebook model, and get only the fourth. It follows keyboard.js in one script.

const WIDGET = "application/vnd.jupyter.widget-view+json";
const KERNEL_PATIENCE = 3000; // ms that Save waits for the stills. A busy kernel must not keep a user from saving.
const LAYOUT_DELAYS = [200, 500, 900]; // ms after a jump, while the cells around its target are laid out

// 1. The stills. JupyterLab updates an output only if this page has run its cell, which after a reload it has not.

function* stillsIn(context) {
  for (const { outputs } of context.model?.cells ?? []) {
    for (let n = 0; n < (outputs?.length ?? 0); n++) {
      const id = /^<div class="soundnb-still (still-\w+)/.exec(outputs.get(n).data["text/html"])?.[1];
      if (id) yield { id, outputs, n };
    }
  }
}

function updateStill(context, { header, content: { data, transient } }) {
  if (header.msg_type !== "update_display_data") return;
  for (const { id, outputs, n } of stillsIn(context)) {
    if (id === transient.display_id && outputs.get(n).data["text/html"] !== data["text/html"]) {
      outputs.set(n, { output_type: "display_data", data, metadata: {} });
    }
  }
}

// Resolves when the kernel has sent its stills: "all" of them, or the "changed" ones.
function askForStills(model, stills) {
  return new Promise((resolve) => {
    const status = ({ content }) => content.execution_state === "idle" && resolve();
    model.send({ stills }, { iopub: { status } });
  });
}

// A still follows its chart after a pause, so Save first fetches those that are due. It asks twice, because a slider
// holds its last value back until the kernel has answered the one before.
function fetchStillsBeforeSaving(context, model) {
  const isWrapped = "soundnbPage" in context;
  context.soundnbPage = model; // that of the latest kernel
  for (const name of isWrapped ? [] : ["save", "saveAs"]) {
    const save = context[name].bind(context);
    context[name] = async (...options) => {
      const ask = () => askForStills(context.soundnbPage, "changed");
      const patience = new Promise((resolve) => setTimeout(resolve, KERNEL_PATIENCE));
      if (context.soundnbPage) await Promise.race([ask().then(ask).catch(console.error), patience]);
      return save(...options);
    };
  }
}

// 2. After a reload, JupyterLab looks for an output's widget every 100 ms for two seconds, and not once more. If the
// kernel's answer comes during the last pause, it says "model not found" for good. This renders such outputs again.

function revive(manager) {
  for (const { id, outputs, n } of stillsIn(manager.context)) {
    const below = document.querySelector(`.${id}`)?.closest(".jp-OutputArea-child")?.nextElementSibling;
    const live = below?.textContent.endsWith("model not found") && outputs.get(n + 1);
    if (live && manager.has_model(live.data[WIDGET]?.model_id)) live.setData({});
  }
}

// 3. An explorer's settings (memory.py) go into its cell's metadata, beside the records of any forms.

function storeSettings(context, { header, content }) {
  const { cell: id, key, settings } = (header.msg_type === "comm_msg" && content.data.content) || {};
  const cell = settings && [...(context.model?.cells ?? [])].find((cell) => cell.id === id);
  if (!cell) return;
  const { [key]: _, ...stored } = cell.getMetadata("soundnb") ?? {};
  if (Object.keys(settings.chosen).length) stored[key] = settings;
  if (Object.keys(stored).length) cell.setMetadata("soundnb", stored);
  else cell.deleteMetadata("soundnb");
}

// 4. Widgets whose kernel is gone still take edits, and lose them. Each panel holds a notice (panel.py), which a
// style reveals, so that it also reaches the cells that are out of sight.

function watchKernel(kernel, name) {
  document.getElementById(name)?.remove(); // that of an earlier connection, such as a notebook that was closed
  const style = Object.assign(document.createElement("style"), { id: name });
  document.head.append(style);
  let isGone = false;
  function update() {
    isGone ||= kernel.isDisposed || /restarting|terminating|dead/.test(kernel.status);
    style.textContent = !isGone && kernel.connectionStatus === "connected" ? "" : `
      .${name} .soundnb-gone { display: block !important; }
      .${name} > :not(:first-child) { opacity: 0.5; pointer-events: none; }`;
  }
  for (const signal of [kernel.statusChanged, kernel.connectionStatusChanged, kernel.disposed]) signal.connect(update);
  addEventListener("focusin", ({ target }) => {
    if (style.isConnected && style.textContent && target.closest?.(`.${name}`)) target.blur();
  });
}

// 5. JupyterLab follows a link within a notebook by the estimated heights of cells that it has not laid out. Where
// they hold charts, the target ends out of sight, so this goes on to it once they have their true heights.

function finishJump({ target }) {
  const link = target.closest?.(".jp-Notebook a[href*='#']");
  if (!link) return;
  const id = CSS.escape(link.hash.slice(1));
  const goal = link.closest(".jp-Notebook").querySelector(`[id="${id}"], [data-jupyter-id="${id}"]`);
  for (const delay of goal ? LAYOUT_DELAYS : []) {
    setTimeout(() => {
      const { top } = goal.getBoundingClientRect();
      if (top < 0 || top > innerHeight / 2) goal.scrollIntoView();
    }, delay);
  }
}

function initialize({ model }) {
  window.addEventListener("click", (globalThis.soundnbFinishJump ??= finishJump), true);
  window.addEventListener("keydown", (globalThis.soundnbRouteKey ??= routeKey), true);
  window.addEventListener("focusin", (globalThis.soundnbKeepTyping ??= keepTyping), true);
  const manager = model.widget_manager, { context, kernel } = manager;
  if (kernel?.statusChanged) watchKernel(kernel, model.get("name"));
  if (!context?.model?.cells || !kernel) return;

  function onMessage(_, message) {
    updateStill(context, message);
    storeSettings(context, message);
  }
  const onStatus = (_, status) => /restarting|dead/.test(status) && stop();
  function stop() {
    kernel.iopubMessage.disconnect(onMessage);
    kernel.statusChanged.disconnect(onStatus);
    if (context.soundnbPage === model) context.soundnbPage = null;
  }
  kernel.iopubMessage.connect(onMessage);
  kernel.statusChanged.connect(onStatus);
  kernel.disposed.connect(stop);
  fetchStillsBeforeSaving(context, model);
  askForStills(model, "all"); // the file may be older than the kernel's state
  setTimeout(revive, 200, manager); // the delay lets a pause that is under way end first
  return stop;
}

export default { initialize };
