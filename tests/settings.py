"""The site's settings, in a data folder of their own that goes when the tests end."""

import atexit
import os
import shutil
import tempfile

_data_dir = tempfile.mkdtemp(prefix="fmea-tests-")
atexit.register(shutil.rmtree, _data_dir, ignore_errors=True)
os.environ["FMEA_DATA_DIR"] = _data_dir
# Playwright's synchronous API runs an event loop in the thread of the test.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from fmea_site.settings import *  # noqa: E402, F403
from fmea_site.settings import ALLOWED_HOSTS, DATABASES, LOGGING  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, as in production: the live server's threads cannot share a database in memory.
    DATABASES["default"]["TEST"] = {"NAME": f"{_data_dir}/test.sqlite3"}
else:
    DATABASES["default"]["TEST"] = {"NAME": f"test_fmea_{os.getpid()}"}
ALLOWED_HOSTS = [*ALLOWED_HOSTS, "testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
DRAW_CHARTS_AHEAD = False
# Another process could not see a test's database.
IMPORT_PROCESSES = 0
# pytest collects the log itself. A handler on stderr would outlive the capture that it was given.
LOGGING["root"]["handlers"] = []
