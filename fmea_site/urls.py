from django.urls import include, path

from apps.jobs.progress import current_stage

handler500 = "fmea_site.refusals.server_error"

urlpatterns = [
    path("progress/", current_stage, name="progress"),
    # First, because the experts' saves and polls are most of all requests.
    path("", include("apps.panels.urls")),
    path("", include("apps.accounts.urls")),
    path("", include("apps.rankings.urls")),
    path("", include("apps.reviews.urls")),
    path("", include("apps.documents.urls")),
    path("", include("apps.transfer.urls")),
    path("", include("apps.workspace.urls")),
    path("", include("apps.reuse.urls")),
    path("api/", include("apps.api.urls")),
    path("", include("apps.api.token_pages.urls")),
    path("", include("apps.webhooks.urls")),
]
