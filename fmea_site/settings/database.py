"""SQLite in the data folder, or PostgreSQL by URL."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured

from fmea_site.settings.environment import DATA_DIR, env

_SQLITE = "django.db.backends.sqlite3"
_OPTIONS: dict[str, dict[str, Any]] = {
    # A transaction that starts as a reader fails at once if it then finds the database locked.
    _SQLITE: {"timeout": 30, "transaction_mode": "IMMEDIATE"},
    "django.db.backends.postgresql": {"connect_timeout": 5},
}
_OPTIONS[_SQLITE]["init_command"] = "PRAGMA journal_mode=WAL; PRAGMA journal_size_limit=67108864"
# Only the experts' saves and polls prepare their statements: Django's own cursors never do.
if env.bool("FMEA_PREPARED_STATEMENTS", True):
    _OPTIONS["django.db.backends.postgresql"]["prepare_threshold"] = 1

_database: dict[str, Any] = {"ENGINE": _SQLITE, "NAME": DATA_DIR / "fmea.sqlite3"}
if _url := env.str("DATABASE_URL", ""):
    try:
        _database = env.db_url_config(_url)
    except ValueError:
        _database = {}
if _database.get("ENGINE") not in _OPTIONS:
    raise ImproperlyConfigured(
        "DATABASE_URL must look like postgres://USER:PASSWORD@HOST:5432/NAME, "
        "with any special character of the password percent-encoded"
    )
_database["OPTIONS"] = _OPTIONS[_database["ENGINE"]] | _database.get("OPTIONS", {})
if _database["ENGINE"] != _SQLITE:
    _database["ENGINE"] = "fmea_site.postgres"
# The web server turns this on. A migration, a backup or a job waits for PostgreSQL instead.
GIVE_UP_ON_FROZEN_DATABASE = False

# Connections are kept, and checked before each request so that they outlive a database restart.
DATABASES = {"default": {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True, **_database}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Rate limits need a cache that all processes share, and that works without Redis.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "jobs_cacheentry",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
# How far long requests have come. On SQLite such a request may hold the only write lock.
CACHES["progress"] = CACHES["default"]
if _database["ENGINE"] == _SQLITE:
    CACHES["progress"] = {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": str(DATA_DIR / "progress"),
    }

RETENTION_YEARS = env.int("FMEA_RETENTION_YEARS", 0)
if not 0 <= RETENTION_YEARS <= 1000:
    raise ImproperlyConfigured("FMEA_RETENTION_YEARS must be a whole number from 0 to 1000")
