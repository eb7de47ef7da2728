"""A project's details, members, archiving and deletion."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.accounts.actor import Actor
from apps.accounts.invitations import Invitation
from apps.projects.access import project_page
from apps.projects.anonymity import anonymity_is_binding
from apps.projects.forms import posted, refusals_on
from apps.projects.models import Project
from apps.projects.services import members as member_services
from apps.projects.services import projects as project_services
from apps.reviews.services.retention import require_not_retained, why_retained
from apps.workspace import changes, services
from apps.workspace.forms import MemberForm, SettingsForm
from apps.workspace.views.confirming import confirmation

_TAB = "settings"


@project_page()
def index(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    form = SettingsForm(posted(request), project)
    form.fields["anonymous"].disabled = anonymity_is_binding(project)
    if form.is_valid():
        with form.saving() as version:
            project_services.update_project(actor, project, form.values(), version=version)
            messages.success(request, "Saved.")
            return redirect("workspace:settings", project.pk)
    context = {"project": project, "tab": _TAB, "form": form, "retained": why_retained(project)}
    return render(request, "workspace/settings.html", context)


@project_page()
def members(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    form = MemberForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            _, invitation = services.invite_member(actor, project, **form.cleaned_data)
            return _members_page(request, project, MemberForm(), invitation)
    return _members_page(request, project, form)


@project_page(lead=True)
@require_POST
def change_member(
    request: HttpRequest, actor: Actor, project: Project, member_id: int
) -> HttpResponse:
    member = get_object_or_404(project.members, pk=member_id)
    if "invite" in request.POST:
        return _members_page(request, project, MemberForm(), services.invite_again(actor, member))
    if "remove" in request.POST:
        member_services.remove_member(actor, member)
        messages.success(request, f"{member.user} is no longer a member of {project}.")
        if member.user == actor.user:
            return redirect("workspace:projects")
    else:
        member_services.set_role(actor, member, request.POST.get("role", ""))
        messages.success(request, f"{member.user} now has the role {member.role}.")
    return redirect("workspace:members", project.pk)


def _members_page(
    request: HttpRequest, project: Project, form: MemberForm, invitation: Invitation | None = None
) -> HttpResponse:
    context = {
        "project": project,
        "tab": _TAB,
        "form": form,
        "members": project.members.select_related("user").order_by("pk"),
        "invitation": invitation,
        "invitation_url": invitation and invitation.url(request),
    }
    return render(request, "workspace/members.html", context)


@project_page(lead=True)
@require_POST
def archive(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    archived = "restore" not in request.POST
    project_services.set_archived(actor, project, archived)
    messages.success(request, "Archived. You can restore it here." if archived else "Restored.")
    return redirect("workspace:settings", project.pk)


class _DeleteForm(forms.Form):
    name = forms.CharField(label="Type the project's name to confirm")


@project_page(lead=True)
def delete(request: HttpRequest, actor: Actor, project: Project) -> HttpResponse:
    require_not_retained(project)
    form = _DeleteForm(posted(request))
    if form.is_valid():
        if form.cleaned_data["name"].split() != project.name.split():
            form.add_error("name", "That is not the name of this project.")
        else:
            with refusals_on(form):
                project_services.delete_project(actor, project)
                messages.success(request, f"Deleted {project}.")
                return redirect("workspace:projects")
    effects = [
        f"This deletes its {changes.counted(project.failure_modes.count(), 'failure mode')}, and "
        "every rating, run, action, approved revision and event, for every member.",
        "It cannot be undone. To keep a copy, export the project first.",
        "Administrators will see its name, and that you deleted it.",
    ]
    title = f"Delete {project} for good?"
    return confirmation(request, project, _TAB, title, effects=effects, button="Delete", form=form)
