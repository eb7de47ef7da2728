"""Host names, TLS, request sizes and logs."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from apps.engine.limits import MAX_FACTORS, MAX_FAILURE_MODES, MAX_UPLOAD_BYTES
from fmea_site.settings.environment import DATA_DIR, PUBLIC_ORIGIN, PUBLIC_URL, SUB_PATH, env

NAMED_HOSTS = [host.strip() for host in env.list("FMEA_ALLOWED_HOSTS", default=[])]
if _host := urlsplit(PUBLIC_URL).hostname:
    NAMED_HOSTS.append(f"[{_host}]" if ":" in _host else _host)
    CSRF_TRUSTED_ORIGINS = [PUBLIC_ORIGIN]
if SUB_PATH:
    FORCE_SCRIPT_NAME = SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = SUB_PATH
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *NAMED_HOSTS]
# Where `fmea serve` last listened: links in mail fall back on it without a public URL.
ADDRESS_FILE = DATA_DIR / "address"
SERVER_THREADS = env.int("FMEA_THREADS", 8)
IMPORT_PROCESSES = env.int("FMEA_IMPORT_PROCESSES", 2)
if not 0 <= IMPORT_PROCESSES <= 100:
    raise ImproperlyConfigured("FMEA_IMPORT_PROCESSES must be a whole number from 0 to 100")

_HTTPS = urlsplit(PUBLIC_URL).scheme == "https"
# The server speaks no TLS itself, so an https address means that a proxy stands in front.
TRUSTED_PROXY = env.str("FMEA_TRUSTED_PROXY", "*" if _HTTPS else "")
TRUSTED_PROXY_COUNT = env.int("FMEA_TRUSTED_PROXY_COUNT", 1)
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _HTTPS
if _HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = urlsplit(PUBLIC_URL).netloc
    SECURE_HSTS_SECONDS = env.int("FMEA_HSTS_SECONDS", 365 * 24 * 3600)
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

# The largest upload, and room for the form around it.
MAX_REQUEST_BYTES = MAX_UPLOAD_BYTES + 1024**2
DATA_UPLOAD_MAX_MEMORY_SIZE = MAX_REQUEST_BYTES
# A form may have a box for every cell of the largest project.
DATA_UPLOAD_MAX_NUMBER_FIELDS = MAX_FAILURE_MODES * (MAX_FACTORS + 1)

# On a desktop, a line for every request would bury the set-up link.
_level = env.str("FMEA_LOG_LEVEL", "INFO" if env.str("DATABASE_URL", "") else "WARNING").upper()
if _level not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise ImproperlyConfigured("FMEA_LOG_LEVEL must be debug, info, warning or error")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "fmea_site.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "apps": {"level": _level},
        "fmea_site": {"level": _level},
        "django": {"handlers": [], "level": "WARNING"},
        # The request's own line already has a 4xx status and the time spent.
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
