import site
import sys

from scripts import launch


def test_a_checkout_on_windows_is_found_whatever_letters_its_path_has(tmp_path, monkeypatch):
    root = tmp_path / "Jürgen и Мария"
    link = root / ".venv/Lib/site-packages/_fmea_panel.pth"
    link.parent.mkdir(parents=True)
    link.write_text(str(root), encoding="utf-8")
    monkeypatch.setattr(launch, "ROOT", root)
    monkeypatch.setattr(launch, "VENV", root / ".venv")
    launch.link_checkout_by_relative_path()
    assert link.read_bytes().isascii()
    monkeypatch.setattr(sys, "path", [])
    site.addsitedir(str(link.parent))
    assert str(root) in sys.path
