from django.urls import include, path

from apps.reviews.views import actions, audit, deletions, history, reratings, revisions, workshop

app_name = "reviews"

_in_project = [
    path("actions/", actions.actions, name="actions"),
    path("actions/<int:action_id>/", actions.action, name="action"),
    path("actions/<int:action_id>/remove/", actions.remove, name="remove_action"),
    path("risk/", actions.risk, name="risk"),
    path("risk/reopen/", actions.withdraw_acceptance, name="withdraw_acceptance"),
    path("workshop/<int:mode_id>/actions/", workshop.actions, name="workshop_actions"),
    path("reratings/new/", reratings.start, name="start_rerating"),
    path("reratings/<int:rerating_id>/", reratings.show, name="rerating"),
    path("reratings/<int:rerating_id>/finish/", reratings.finish, name="finish_rerating"),
    path("reratings/<int:rerating_id>/rank/", reratings.rank, name="rank_rerating"),
    path("runs/<int:run_id>/submit/", revisions.submit, name="submit"),
    path("audit/", audit.audit, name="audit"),
    path("audit/count/", audit.count, name="finding_count"),
    path("audit/design-fmeas/", audit.name_designs, name="name_designs"),
    path("audit/exempt/", audit.exempt, name="exempt"),
    path("revisions/", revisions.revisions, name="revisions"),
    path("revisions/compare/", revisions.compare, name="compare"),
    path("revisions/<int:revision_id>/", revisions.show, name="revision"),
    path("revisions/<int:revision_id>/decide/", revisions.decide, name="decide"),
    path("revisions/<int:revision_id>/withdraw/", revisions.withdraw, name="withdraw"),
    path("history/", history.history, name="history"),
    path("history.csv", history.download, {"extension": "csv"}, name="history_csv"),
    path("history.json", history.download, {"extension": "json"}, name="history_json"),
]

urlpatterns = [
    path("accounts/deleted-projects/", deletions.deleted_projects, name="deleted_projects"),
    path("actions/", actions.my_actions, name="my_actions"),
    path("projects/<int:project_id>/", include(_in_project)),
]
