// Runs plotly's own widget code, of which all the charts on a page share one copy.

async function loadPlotly(model) {
  const holder = await model.widget_manager.get_model(model.get("_javascript_id"));
  const url = URL.createObjectURL(new Blob([holder.get("value")], { type: "text/javascript" }));
  const plotly = await import(url);
  // After each redraw plotly would report all its defaults to the kernel, which has no use for them.
  plotly.FigureView.prototype._sendTraceDeltas = plotly.FigureView.prototype._sendLayoutDelta = () => {};
  return plotly;
}

function save({ name, text }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = name;
  link.click();
}

export default () => {
  let figure;
  return {
    initialize({ model }) {
      model.on("msg:custom", save);
    },
    async render({ model, el }) {
      const plotly = await (globalThis.soundnbPlotly ??= loadPlotly(model));
      if (!figure) {
        figure = plotly.default();
        figure.initialize({ model });
      }
      const remove = figure.render({ model, el });
      el.on("plotly_doubleclick", () => model.send("double click"));
      model.send("on screen");

      // Plotly follows the window's size, but not that of a notebook beside a sidebar.
      const observer = new ResizeObserver(() => {
        if (el.clientWidth && Math.abs(el.clientWidth - el._fullLayout?.width) > 1) {
          window.dispatchEvent(new Event("resize"));
        }
      });
      observer.observe(el);
      return () => {
        observer.disconnect();
        remove();
      };
    },
  };
};
