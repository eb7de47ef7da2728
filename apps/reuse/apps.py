from django.apps import AppConfig


class ReuseConfig(AppConfig):
    name = "apps.reuse"

    def ready(self) -> None:
        from apps.projects import audit
        from apps.reuse import foundations, records, stamps
        from apps.transfer import signals

        for kind in stamps.EVENT_KINDS:
            audit.subscribe(kind, stamps.renew)
        audit.subscribe("project.copied", foundations.link_copies)
        signals.project_exported.connect(records.export_records)
        signals.project_imported.connect(records.import_records)
