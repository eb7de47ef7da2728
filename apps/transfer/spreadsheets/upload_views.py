"""Upload a file, check how it was read, and import it."""

from itertools import islice
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from apps.accounts.actor import Actor, actor_of
from apps.engine.errors import InputError
from apps.projects.access import project_page
from apps.projects.forms import refusals_on
from apps.projects.models import Project
from apps.projects.paging import page_of
from apps.transfer.importing import import_project
from apps.transfer.merging.forms import choices_in, same_rows
from apps.transfer.models import Upload
from apps.transfer.spreadsheets import uploads
from apps.transfer.spreadsheets.forms import LayoutForm, UploadForm
from apps.transfer.spreadsheets.plan_page import plan_context
from apps.transfer.spreadsheets.previewing import (
    failure_mode_rows,
    rated_factors,
    sheet_top,
    short_place,
    title_block,
)
from apps.transfer.spreadsheets.services import read_for
from apps.worksheets.project_file import parse, unknown_keys
from apps.worksheets.spreadsheets import Layout, Reading, is_project_file

_NOT_YET = "The preview now shows your choices. Nothing is imported yet."
_form_page = require_http_methods(["GET", "HEAD", "POST"])


@login_required
@_form_page
def upload(request: HttpRequest) -> HttpResponse:
    return _upload_page(request, actor_of(request), None)


@project_page(lead=True)
@_form_page
def update(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    return _upload_page(request, actor, project)


def _frame(project: Project | None) -> dict[str, Any]:
    frame = "project.html" if project else "base.html"
    return {"project": project, "tab": "failure_modes", "frame": frame}


def _upload_page(request: HttpRequest, actor: Actor, project: Project | None) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    if form.is_valid():
        name = form.cleaned_data["file"].name
        try:
            return _receive(request, actor, project, name, form.content())
        except InputError as error:
            cause = error.cause if error.place == "file" else str(error)
            form.add_error("file", f"{name} cannot be read: {cause.rstrip('.')}.")
    return render(request, "transfer/upload.html", {**_frame(project), "form": form})


def _receive(
    request: HttpRequest, actor: Actor, project: Project | None, name: str, content: bytes
) -> HttpResponse:
    if name.lower().endswith(".json") or is_project_file(content):
        if project:
            raise InputError("file", "a project file makes a new project. Import it under Projects")
        file = parse(content)
        project = import_project(actor, file)
        messages.success(request, f"Imported {project}.")
        if unknown := list(islice(unknown_keys(file), 10)):
            messages.warning(request, f"Left out, as they mean nothing here: {', '.join(unknown)}.")
        return redirect("workspace:overview", project.pk)
    reading = read_for(project, content, name)
    kept = uploads.keep_upload(
        actor, project or uploads.project_of_form(actor, reading), name, content
    )
    if kept.project == project:
        uploads.hand_over(kept, reading)
    return redirect("transfer:preview", kept.pk)


@login_required
@_form_page
def preview(request: HttpRequest, upload_id: UUID) -> HttpResponse:
    actor = actor_of(request)
    kept = uploads.get_upload(actor, upload_id)
    project = kept.project
    if "cancel" in request.POST:
        uploads.discard(kept)
        if project:
            return redirect("workspace:failure_modes", project.pk)
        return redirect("workspace:projects")
    declared = Layout.read(kept.layout)
    reading = uploads.take_over(kept) or _read(kept, declared)
    data = request.POST if request.method == "POST" else None
    form = LayoutForm(data, reading, declared, None if project else kept.name)
    if form.is_valid():
        with refusals_on(form):
            if response := _submit(request, actor, kept, form):
                return response
    context = {
        **_frame(project),
        "upload": kept,
        "form": form,
        "reading": reading,
        "file": reading.draft,
        "factors": rated_factors(reading),
        "questions": [question for question in reading.questions if question.required],
        "doubts": [question for question in reading.questions if not question.required],
        "notes": [
            (short_place(reading, note.place), note.message)
            for note in reading.notes
            if not _is_asked(note.code, reading)
        ],
        "sheet_top": sheet_top(reading, form.editable),
        "title_block": title_block(reading) if project is None else [],
        "can_import": not form.asked and bool(reading.draft.failure_modes),
    }
    if project is None:
        page = page_of(request, reading.draft.failure_modes, 20)
        context |= {"page": page, "rows": failure_mode_rows(reading, page)}
    elif not form.asked:
        context |= plan_context(request, actor, project, reading)
    return render(request, "transfer/preview.html", context)


def _is_asked(code: str, reading: Reading) -> bool:
    """Whether the page already shows this note as a question."""
    return code == "scale-assumed" and any(each.key == "scale" for each in reading.questions)


def _read(kept: Upload, layout: Layout) -> Reading:
    return read_for(kept.project, bytes(kept.content), kept.file_name, layout)


def _submit(
    request: HttpRequest, actor: Actor, kept: Upload, form: LayoutForm
) -> HttpResponse | None:
    """None shows the preview again, with the choices that were sent."""
    edited, name = form.edited(), form.cleaned_data.get("name", "")
    layout = form.layout()
    reading = _read(kept, layout) if edited or form.asked else form.reading
    # After a layout change, show the preview again. Choosing a new project's scale needs none.
    is_seen = not edited or (
        kept.project is None
        and edited == {"scale"}
        and reading.draft.failure_modes == form.reading.draft.failure_modes
    )
    if "import" not in request.POST or form.asked or not is_seen:
        uploads.declare(kept, layout, name)
        messages.info(request, _NOT_YET)
        return redirect("transfer:preview", kept.pk)
    if (same := same_rows(request.POST)) != request.POST.get("same", ""):
        if same != request.GET.get("same"):
            # The address keeps these answers for the further pages of changes.
            url = reverse("transfer:preview", args=[kept.pk], query={"same": same})
            return redirect(url, preserve_request=True)
        messages.info(request, _NOT_YET)
        return None
    digest = request.POST.get("digest", "")
    project = uploads.finish_upload(
        actor, kept, reading, name=name, digest=digest, choices=choices_in(request.POST)
    )
    if kept.project:
        messages.success(request, f"Updated from {kept.file_name}.")
    else:
        count = len(reading.draft.failure_modes)
        messages.success(request, f"Imported {count:,} failure mode{pluralize(count)}.")
    return redirect("workspace:overview", project.pk)
