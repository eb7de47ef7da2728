from django.apps import AppConfig


class WorkspaceConfig(AppConfig):
    name = "apps.workspace"

    def ready(self) -> None:
        from apps.jobs import queue
        from apps.projects import audit
        from apps.transfer.signals import rows_to_remove
        from apps.workspace.changes import remove_rows
        from apps.workspace.grid import edits, trash, viewers

        audit.subscribe("expert.removed", trash.forget_experts)
        rows_to_remove.connect(remove_rows)
        day = 24 * 3600
        queue.every(
            "workspace.forget_edits", day, edits.forget_old_edits, title="Deleting old undo steps"
        )
        queue.every(
            "workspace.forget_absent", day, viewers.forget_absent, title="Forgetting who was online"
        )
