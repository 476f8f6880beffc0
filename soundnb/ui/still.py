"""The picture that stands for an explorer in a saved notebook. Only tools/refresh_notebooks.py needs it."""

import base64
import io
import os
import textwrap
from collections.abc import Iterable
from typing import Any

import ipywidgets as widgets


def stills_wanted() -> bool:
    return bool(os.environ.get("SOUNDNB_STILLS"))


def still_picture(figure: Any, controls: Iterable[Any]) -> str:
    """A base64 PNG of the figure, with the controls' settings below it."""
    import kaleido
    from PIL import Image

    settings = [
        f"{control.description}: {control.value:{'.4g' if isinstance(control.value, float) else ''}}"
        for control in controls
        if isinstance(control, widgets.FloatSlider | widgets.FloatLogSlider | widgets.Dropdown)
    ]
    caption = textwrap.wrap(" · ".join(["Still picture: run the notebook to go live", *settings]), 135)
    spec = figure.to_dict()
    layout, extra = spec["layout"], 18 * len(caption) + 14
    layout["margin"]["b"] += extra
    note = {
        "text": "<br>".join(caption),
        "showarrow": False,
        "align": "left",
        "font": {"size": 11, "color": "#666"},
    }
    place = {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "yanchor": "top", "yshift": -52, "xshift": -50}
    layout.update(paper_bgcolor="white", annotations=[note | place], height=layout["height"] + extra)
    size = {"format": "png", "width": 860, "height": layout["height"]}
    png = kaleido.calc_fig_sync(spec, opts=size, kopts={"mathjax": False})

    smaller = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(smaller, "PNG")
    return base64.b64encode(smaller.getvalue()).decode()
