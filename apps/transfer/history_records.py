"""History into and out of a project file."""

from dataclasses import replace

from apps.accounts.actor import Actor
from apps.projects import audit
from apps.projects.batches import write_in_batches
from apps.projects.history import events_of, readable
from apps.projects.models import Event, FailureMode, PersonalDetails, Project
from apps.projects.records import values_of
from apps.projects.services.parts import take_personal
from apps.worksheets.project_file import ProjectFile


def export_records(actor: Actor, project: Project, file: ProjectFile) -> None:
    events = events_of(actor, project).reverse()
    if project.anonymous:
        # The weights in these events would reveal which expert has which alias.
        events = events.exclude(kind__regex=r"^(expert|link)\.")
    file.history = [readable(project, event) for event in events.iterator(chunk_size=2000)]


def import_records(project: Project, file: ProjectFile) -> None:
    experts = {expert.code: expert for expert in project.experts.all()}
    events, personal = [], []
    for record in file.history:
        event = Event(
            project=project,
            imported=True,
            failure_mode=record.failure_mode or "",
            expert=record.expert or "",
            **record.model_dump(include={"at", "who", "via", "kind", "subject", "before", "after"}),
        )
        events.append(event)
        if event.kind.startswith("expert."):
            before, after = take_personal(event.before), take_personal(event.after)
            if expert := experts.get(event.expert):
                personal.append(
                    PersonalDetails(event=event, expert=expert, before=before, after=after)
                )
    write_in_batches(Event.objects.bulk_create, events, 1000, "Saving the history")
    PersonalDetails.objects.bulk_create(personal)


def record_added_rows(actor: Actor, project: Project, file: ProjectFile) -> None:
    """Record an "added" event for each failure mode that has no history in the file."""
    known = {record.failure_mode for record in file.history}
    added = [mode for mode in file.failure_modes if mode.code not in known]
    importer = replace(actor, via="import")
    events = (
        audit.event(
            importer,
            project,
            "failure_mode.added",
            subject=mode.code,
            failure_mode=mode.code,
            after={field: value for field, value in values_of(FailureMode, mode).items() if value},
        )
        for mode in added
    )
    write_in_batches(audit.record_all, events, 1000, "Writing the history of the rows", len(added))
