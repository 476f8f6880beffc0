"""A student without a browser: logs in to a hub, and speaks to a kernel as JupyterLab would."""

import json
import re
import time
import uuid
from typing import Any

import websocket
from jupyter_server.services.kernels.connection.base import (
    deserialize_msg_from_ws_v1,
    serialize_msg_to_ws_v1,
)

from tests.support.hub_driver import Account, Hub, web_session
from tests.support.waiting import PATIENCE

PROTOCOL = "v1.kernel.websocket.jupyter.org"
AT_START = ("/lab/api/settings", "/lab/api/translations", "/api/kernelspecs", "/api/contents", "/api/nbconvert")
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def traces(state: dict[str, Any]) -> list[Any]:
    """The traces in the state of a widget, if it is a chart."""
    return json.loads(state["figure"])["data"] if state.get("figure") else []


class StandIn:
    def __init__(self, hub: Hub, account: Account, notebook: str) -> None:
        self._hub, self._account, self._notebook = hub, account, notebook
        self._web, self._session = web_session(), uuid.uuid4().hex
        self._server = f"{hub.address}/user/{account.name}"
        self._widgets: dict[str, dict[str, Any]] = {}
        self._shown: list[str] = []
        self._redrawn: set[str] = set()

    def _ask(self, method: str, path: str, **options: Any) -> Any:
        answer = self._web.request(method, self._server + path, timeout=PATIENCE, **options)
        answer.raise_for_status()
        return answer.json()

    def open(self) -> None:
        """Log in by the hub's form, wait for the server, and open the notebook with a kernel."""
        login, deadline = f"{self._hub.address}/hub/login", time.monotonic() + PATIENCE
        self._web.get(login, timeout=PATIENCE)
        form = {"username": self._account.name, "password": self._account.password}
        page = self._web.post(login, form | {"_xsrf": self._web.cookies["_xsrf"]}, timeout=PATIENCE)
        if "/spawn-pending/" in page.url:  # that page follows the same stream of events, to its end
            progress = f"{self._hub.address}/hub/api/users/{self._account.name}/server/progress"
            secret = {"_xsrf": self._web.cookies.get("_xsrf", path="/hub/")}
            self._web.get(progress, params=secret, timeout=deadline - time.monotonic()).raise_for_status()
            page = self._web.get(f"{self._server}/lab", timeout=PATIENCE)
        self._web.headers["Authorization"] = "token " + re.findall(r'"token": "(\w+)"', page.text)[0]
        for path in AT_START:
            self._ask("GET", path)
        self._cells = self._ask("GET", f"/api/contents/{self._notebook}")["content"]["cells"]
        session = {"path": self._notebook, "type": "notebook", "kernel": {"name": "python3"}}
        kernel = self._ask("POST", "/api/sessions", json=session)["kernel"]["id"]
        self._socket = websocket.create_connection(
            f"{self._server.replace('http', 'ws', 1)}/api/kernels/{kernel}/channels?session_id={self._session}",
            header={"Authorization": self._web.headers["Authorization"]},
            subprotocols=[PROTOCOL],
            timeout=PATIENCE,
            http_no_proxy=["127.0.0.1"],
            skip_utf8_validation=True,
        )

    def _send(self, kind: str, content: dict[str, Any], **metadata: str) -> str:
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": self._session, "version": "5.3"}
        message = {"header": header, "parent_header": {}, "metadata": metadata, "content": content}
        self._socket.send_binary(
            serialize_msg_to_ws_v1(message, "shell", lambda part: json.dumps(part).encode())
        )
        return header["msg_id"]

    def _wait_for(self, request: str) -> None:
        """Follow the kernel's messages until it has dealt with this request. Any error is raised."""
        while True:
            _, parts = deserialize_msg_from_ws_v1(self._socket.recv())
            header, parent, _, content = map(json.loads, parts[:4])
            match header["msg_type"], content:
                case "status", {"execution_state": "idle"} if parent.get("msg_id") == request:
                    return
                case ("error", _) | ("stream", {"name": "stderr"}):  # a server that drops messages says so here
                    raise RuntimeError(f"{self._account.name} saw {content}")
                case "comm_open" | "comm_msg", {"comm_id": widget, "data": {"state": state}}:
                    self._widgets.setdefault(widget, {}).update(state)
                    self._redrawn.add(widget)
                    if 'class="soundnb-error' in str(state.get("value")):
                        raise RuntimeError(f"{self._account.name} saw {state['value']}")
                case "execute_result" | "display_data", {"data": data} if WIDGET_VIEW in data:
                    self._shown.append(data[WIDGET_VIEW]["model_id"])

    def _parts(self, widget: str) -> list[str]:
        """A widget and all that it holds."""
        links = {key: self._widgets[widget].get(key) for key in ("children", "source")}
        held = re.findall(r"(?:IPY_MODEL_|anywidget:)(\w+)", str(links))
        return [widget, *(part for each in held for part in self._parts(each))]

    def run_all(self, charts: int) -> None:
        """Returns once that many charts have arrived with their data."""
        self._shown.clear()
        code = [cell for cell in self._cells if cell["cell_type"] == "code"]
        options = {"silent": False, "store_history": True}
        sent = [self._send("execute_request", {"code": c["source"], **options}, cellId=c["id"]) for c in code]
        self._wait_for(sent[-1])
        self._sliders, figures = [], []
        for parts in map(self._parts, self._shown):
            drawn = [part for part in parts if traces(self._widgets[part])]
            sliders = [part for part in parts if self._widgets[part]["_model_name"] == "FloatSliderModel"]
            figures += drawn
            self._sliders += zip(sliders, drawn, strict=False)  # the first of each explorer
        if len(figures) != charts:
            raise RuntimeError(f"{self._account.name} got {len(figures)} of {charts} charts")
        for figure in figures:
            if "_widget_data" in self._widgets[figure]:  # or it would send the whole figure at each move
                message = {"comm_id": figure, "data": {"method": "custom", "content": "on screen"}}
                self._wait_for(self._send("comm_msg", message))

    def move_a_slider(self, turn: int) -> float:
        """The seconds until the kernel has sent the chart's new state. The explorers take turns."""
        slider, figure = self._sliders[turn % len(self._sliders)]
        state = self._widgets[slider]
        span = state["max"] - state["min"]
        state["value"] += span / 50 if state["value"] < state["min"] + 0.9 * span else -span / 2
        update = {"method": "update", "state": {"value": state["value"]}, "buffer_paths": []}
        self._redrawn.clear()
        start = time.perf_counter()
        self._wait_for(self._send("comm_msg", {"comm_id": slider, "data": update}))
        if figure not in self._redrawn:
            raise RuntimeError(f"A chart of {self._account.name} did not follow its slider")
        return time.perf_counter() - start

    def close(self) -> None:
        self._socket.close()
