from django.apps import AppConfig


class ReviewsConfig(AppConfig):
    name = "apps.reviews"

    def ready(self) -> None:
        from apps.jobs import queue
        from apps.panels import expert_selectors
        from apps.projects import audit
        from apps.reviews.selectors.reratings import actions_taken
        from apps.reviews.services import actions, designs, mail, reratings, retention

        expert_selectors.show_actions_with(actions_taken)
        audit.subscribe("failure_mode.removed", actions.record_cascade)
        audit.subscribe("project.deleted", retention.on_project_deleted)
        audit.subscribe("project.deleted", designs.on_project_deleted)
        audit.subscribe("round.closed", reratings.on_round_closed)
        queue.register(
            reratings.COMPARE,
            reratings.compare,
            title="Before and after of a re-rating",
            on_give_up=reratings.give_up,
        )
        queue.register(
            mail.REMINDER, mail.send_reminder, title="Reminder of actions", max_attempts=7
        )
        queue.register(
            mail.REVIEW, mail.send_review_mail, title="Mail about a review", max_attempts=7
        )
        queue.every("reviews.remind", 3600, mail.remind, title="Looking for due actions")
