import re

import yaml

from tests.system.installation import ROOT


def test_every_setting_is_documented_and_every_documented_one_is_read():
    sources = [*(ROOT / "fmea_site").rglob("*.py"), *(ROOT / "apps").rglob("*.py")]
    code = "\n".join(path.read_text(encoding="utf-8") for path in sources)
    read = set(
        re.findall(r'(?:\benv(?:\.\w+)?\(|environ\.get\(|environ\[|getenv\()\s*"(\w+)"', code)
    )
    page = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", page, re.M)) == read - {"DJANGO_SETTINGS_MODULE"}


def test_every_compose_service_has_a_health_check_and_no_password_has_a_default():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert set(services) == {"web", "worker", "postgres", "redis"}
    assert all(service["healthcheck"]["test"] for service in services.values())
    passwords = [
        value
        for service in services.values()
        for name, value in service.get("environment", {}).items()
        if "PASSWORD" in name
    ]
    assert passwords and all(value.startswith("${POSTGRES_PASSWORD:?") for value in passwords)


def test_compose_overrides_no_setting_that_is_given_in_dot_env():
    """`environment` wins over `env_file`, so each of its values must defer to the variable."""
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    for name in ("web", "worker"):
        settings = services[name]["environment"].items()
        fixed = [key for key, value in settings if not value.startswith(f"${{{key}:-")]
        assert fixed == ["PGPASSWORD"]
