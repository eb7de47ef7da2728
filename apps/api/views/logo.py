"""The logo on a project's forms."""

import base64

from django.http import Http404, HttpResponse

from apps.api.endpoint import FILE, ProjectEndpoint, operation
from apps.api.parsing import data_of
from apps.api.uploads import UPLOAD_PARSERS
from apps.engine.errors import InputError
from apps.projects.downloads import CONTENT_TYPES, Download, file_name
from apps.projects.records import stored_logo
from apps.projects.services.projects import set_logo
from apps.worksheets.project_file.logo import MAX_LOGO_BYTES

_FORM = {"type": "object", "required": ["file"], "properties": {"file": FILE}}
# Room for a form's boundaries.
_BODY_BYTES = MAX_LOGO_BYTES + 1024**2


class Logo(ProjectEndpoint):
    tag = "Import and export"
    parser_classes = UPLOAD_PARSERS

    @operation("set_logo", takes={"application/octet-stream": FILE, "multipart/form-data": _FORM})
    def put(self) -> None:
        """Print a picture on every form.

        Send a PNG, JPEG, GIF or WebP picture of at most 5 MB, as the body or as the part `file`.
        """
        picture = data_of(self.request, _BODY_BYTES)
        if not isinstance(picture, bytes):
            if len(files := self.request.FILES.getlist("file")) != 1:
                raise InputError("file", "send one picture, as the body or the part named file")
            picture = files[0].read()
        set_logo(self.actor, self.project, picture)

    @operation("remove_logo")
    def delete(self) -> None:
        """Take the logo off the forms."""
        set_logo(self.actor, self.project, None)


class LogoPicture(ProjectEndpoint):
    tag = "Import and export"

    @operation("export_logo")
    def get(self) -> HttpResponse:
        """Download the logo, at the size at which it is stored."""
        if not (picture := base64.b64decode(stored_logo(self.project))):
            raise Http404("The project has no logo.")
        name = file_name(self.project.name, "logo", "png")
        return Download(name, CONTENT_TYPES["png"], picture).response()
