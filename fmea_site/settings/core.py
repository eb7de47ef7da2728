"""Apps, pages and their security headers."""

from pathlib import Path
from zoneinfo import available_timezones

from django.core.exceptions import ImproperlyConfigured

from apps.worksheets import languages
from fmea_site.settings.environment import SUB_PATH, env
from fmea_site.static_files import version_of

# A checkout has templates/, static/ and docs/ at its top. The wheel has them inside this package.
_SITE = Path(__file__).resolve().parent.parent
_ASSETS = _SITE if (_SITE / "templates" / "base.html").exists() else _SITE.parent
MANUAL_DIR = _ASSETS / "docs"

DEBUG = env.bool("FMEA_DEBUG", False)

INSTALLED_APPS = [
    "apps.jobs",
    "apps.accounts",
    "apps.projects",
    "apps.panels",
    "apps.rankings",
    "apps.reviews",
    "apps.documents",
    "apps.transfer",
    "apps.workspace",
    "apps.reuse",
    "apps.api",
    "apps.webhooks",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
]

MIDDLEWARE = [
    "fmea_site.health.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "fmea_site.logs.log_requests",
    "csp.middleware.CSPMiddleware",
    "fmea_site.imports.middleware.hand_over_large_imports",
    "fmea_site.refusals.ServerRefusalMiddleware",
    "fmea_site.downloads.announce_downloads",
    "fmea_site.submissions.count_once",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "apps.accounts.two_factor.TwoFactorMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "apps.jobs.progress.publish_stages",
    "apps.projects.middleware.RefusalMiddleware",
]

ROOT_URLCONF = "fmea_site.urls"
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

TIME_ZONE = env.str("FMEA_TIME_ZONE", "UTC")
if TIME_ZONE != "UTC" and TIME_ZONE not in available_timezones():
    raise ImproperlyConfigured("FMEA_TIME_ZONE must be a name such as Europe/Berlin")
# There is no LocaleMiddleware: only what experts meet is translated. See apps/panels/language.py.
LANGUAGE_CODE = "en"
LANGUAGES = list(languages.LANGUAGES.items())
LOCALE_PATHS = [_SITE / "locale"]
LANGUAGE_COOKIE_NAME = "fmea_language"
FORMAT_MODULE_PATH = "fmea_site.formats"

# Served straight from the installed packages, so that no installation needs `collectstatic`.
STATIC_URL = f"{SUB_PATH}/static/"
_STATIC_VERSION = version_of(_ASSETS / "static")
STATICFILES_DIRS = [_ASSETS / "static", (_STATIC_VERSION, _ASSETS / "static")]
WHITENOISE_IMMUTABLE_FILE_TEST = "^$" if DEBUG else f"/static/{_STATIC_VERSION}/"
WHITENOISE_USE_FINDERS = True
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "fmea_site.static_files.VersionedStorage"},
}

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {"default-src": ["'self'"], "base-uri": ["'none'"], "frame-ancestors": ["'none'"]}
}
