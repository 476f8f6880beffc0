"""A real JupyterHub on loopback, from deploy/jupyterhub_config.py, with students in headless Chromium."""

import ipaddress
import json
import os
import shutil
import subprocess

import psutil
import pytest
from playwright.sync_api import expect

from soundnb.cli import originals
from tests.support.browser_driver import PATIENCE, Tab, chromium, explorers_in
from tests.support.hub_driver import (
    ROOT,
    Account,
    Hub,
    accounts,
    install,
    installation,
    notebook_in,
    obstacle,
    web_session,
)
from tests.support.waiting import wait_until

pytestmark = pytest.mark.slow  # and it makes system accounts
expect.set_options(timeout=PATIENCE)
FIRST = originals()[0]
LANDING = f"soundnb-notebooks/{FIRST.name}"


@pytest.fixture(scope="module")
def venv():
    if reason := obstacle():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with installation() as venv:
        yield venv


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


def log_in(browser, hub, account, landing=LANDING):
    tab = Tab(browser)
    hub.submit_login(tab, account)
    assert notebook_in(tab) == landing
    return tab


def run_and_move_a_slider(tab):
    tab.run_all(explorers_in(FIRST))
    expect(tab.explorers).to_have_count(explorers_in(FIRST))
    explorer = tab.explorers.filter(has=tab.page.locator(".noUi-handle")).last
    explorer.scroll_into_view_if_needed()
    shapes = "box => [...box.querySelectorAll('.js-line, .point')].map(e => e.outerHTML).join()"
    before = explorer.evaluate(shapes)
    explorer.locator(".noUi-handle").first.press("PageUp")
    tab.page.wait_for_function(
        f"([box, before]) => ({shapes})(box) !== before", arg=[explorer.element_handle(), before]
    )


def listening(processes):
    return [c.laddr for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN]


def test_two_students_work_apart_and_a_stranger_gets_nothing(venv, browser):
    with accounts(3) as (ann, ben, unlisted), Hub(venv, [ann, ben]).running() as hub:
        ann.home.chmod(0o755)  # as Debian's useradd leaves it
        tabs = {student: log_in(browser, hub, student) for student in (ann, ben)}
        for student, tab in tabs.items():
            run_and_move_a_slider(tab)
            copies = sorted((student.home / "soundnb-notebooks").glob("*.ipynb"))
            assert [copy.name for copy in copies] == [original.name for original in originals()]
            assert {copy.owner() for copy in copies} == {student.name}
            assert tab.errors == []

        anns_file, bens = f"/user/{ann.name}/api/contents/{LANDING}", tabs[ben].page
        tabs[ben].run_cell(f"open({str(ann.home / LANDING)!r})")
        expect(bens.locator(".jp-Notebook")).to_contain_text("PermissionError")
        for student, status in ((ann, 200), (ben, 403)):
            token = json.loads(tabs[student].page.locator("#jupyter-config-data").text_content())["token"]
            answer = web_session().get(hub.address + anns_file, headers={"Authorization": f"token {token}"})
            assert answer.status_code == status
        assert bens.goto(f"{hub.address}/user/{ann.name}/lab").status == 403

        family = hub.process.children(recursive=True)
        assert all(ipaddress.ip_address(ip).is_loopback for ip, _ in listening([hub.process, *family]))
        (server,) = listening(p for p in ann.processes() if "singleuser" in p.cmdline())
        for address in (hub.address, f"http://127.0.0.1:{server.port}"):
            assert web_session().get(address + anns_file).status_code == 403
        (kernel,) = (ann.home / ".jupyter/run").glob("kernel-*.json")
        assert json.loads(kernel.read_bytes())["transport"] == "ipc" and not kernel.parent.stat().st_mode & 0o77

        for stranger in (unlisted, Account(ann.name, ben.password)):
            tab = Tab(browser)
            hub.submit_login(tab, stranger, then=f"/user/{ann.name}/lab")
            expect(tab.page.get_by_text("Invalid username or password")).to_be_visible()
        assert not (unlisted.home / "soundnb-notebooks").exists()
    assert not any(student.processes() for student in (ann, ben))
    assert subprocess.run(["id", ann.name], capture_output=True).returncode


def upgrade(venv, source):
    """Install a later soundnb, in which the first lesson is corrected and one is new."""
    for name in ("soundnb", "notebooks"):
        shutil.copytree(ROOT / name, source / name)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    notebook = json.loads(FIRST.read_bytes())
    for name, words, tags in (("a", "A corrected sentence", []), ("b", "A worked answer", ["solution"])):
        cell = {"id": name, "cell_type": "markdown", "metadata": {"tags": tags}, "source": words}
        notebook["cells"].insert(0, cell)
    for name in (FIRST.name, "99_new.ipynb"):
        (source / "notebooks" / name).write_text(json.dumps(notebook))
    install(venv, source)


def test_edits_survive_a_logout_a_restart_and_an_upgrade(venv, browser, tmp_path):
    with accounts(1) as (ann,):
        hub, mine = Hub(venv, [ann]), ann.home / LANDING
        with hub.running():
            tab = log_in(browser, hub, ann)
            tab.run_cell("my_answer = 343")
            tab.command("docmanager:save")
            wait_until(lambda: b"my_answer" in mine.read_bytes(), "the notebook to be saved")
            tab.page.goto(f"{hub.address}/hub/logout")
            expect(tab.page.get_by_label("Password")).to_be_visible()
            expect(log_in(browser, hub, ann).page.locator(".jp-Notebook")).to_contain_text("my_answer = 343")
        with hub.running():
            expect(log_in(browser, hub, ann).page.locator(".jp-Notebook")).to_contain_text("my_answer = 343")
        assert len(list(mine.parent.glob("*.ipynb"))) == len(originals())

        saved = mine.read_bytes()
        try:
            upgrade(venv, tmp_path)
            with hub.running(SOLUTIONS=False):
                new = LANDING.replace(".ipynb", "_edition2.ipynb")
                tab = log_in(browser, hub, ann, landing=new)
                expect(tab.page.get_by_text("A corrected sentence").last).to_be_visible()
        finally:
            install(venv, ROOT, "--reinstall-package=soundnb")
        assert mine.read_bytes() == saved and mine.with_name("99_new.ipynb").exists()
        assert b"A worked answer" not in (ann.home / new).read_bytes()


def test_an_idle_server_is_stopped_and_a_name_struck_off_the_list_is_refused(venv, browser):
    with accounts(2) as (ann, ben):
        hub = Hub(venv, [ann, ben])
        with hub.running(IDLE_SECONDS=4):
            tab = Tab(browser)
            hub.submit_login(tab, ann)
            wait_until(ann.processes, "the server to start")
            tab.page.close()
            wait_until(lambda: not ann.processes(), "the server to be stopped")
            assert f"Culling server {ann.name}" in hub.log.read_text()
        hub.class_list.write_text(ben.name)
        with hub.running():
            tab = Tab(browser)
            hub.submit_login(tab, ann)
            expect(tab.page.get_by_text("Invalid username or password")).to_be_visible()
