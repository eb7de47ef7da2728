"""Who may use each route. A new route must be entered here, or the walk fails.

A name may carry a rule for its writing methods, after `+`:
  +member  a viewer may also send them, since they change nothing in this project
  +reads   they only compute, so a read-only token may send them
  +editor  an editor may send them, and may open a route that is otherwise for leads
An API route with +session also takes a browser's session in place of a token.

/healthz and /readyz are answered before routing, for anyone.
"""

_TABLE = {
    # Anyone, signed in or not.
    "public": {
        "": """account_login account_logout account_inactive account_signup account_reset_password
            password_link mfa_authenticate openid_connect_login openid_connect_callback
            socialaccount_login_cancelled account_set_password mfa_index""",
        "api": "schema docs unknown",
    },
    # Whoever holds the personal link.
    "expert": {
        "panels": "rate sheet last_round state save offline_worker vote_importance propose",
    },
    # Any account. It sees only what is its own.
    "account": {
        "": """account account_change_password account_reauthenticate mfa_reauthenticate
            mfa_activate_totp mfa_deactivate_totp mfa_view_recovery_codes
            mfa_generate_recovery_codes mfa_download_recovery_codes tokens progress""",
        "api": """account projects import preview_import+reads scales methods all_actions
            awaiting_review""",
        "documents": "help help_page help_picture",
        "reviews": "my_actions",
        "transfer": "upload",
        "workspace": "projects new_project add_examples",
    },
    # The account that made the token or upload.
    "owner": {"": "revoke_token", "transfer": "preview"},
    "admin": {"": "people person jobs", "reviews": "deleted_projects"},
    # Any member reads; a lead writes.
    "member": {
        "api": """project copy+member export worksheet_xlsx worksheet_csv form_xlsx form_pdf
            members member scale logo logo_png
            factors factor importance failure_modes+editor failure_mode+editor experts expert
            expert_weighting factor_weighting
            rounds round waves assignments cells progress
            ratings ratings_xlsx ratings_csv proposals proposal
            workshop runs+editor run run_input preview_weights+member+reads ranking_xlsx ranking_csv
            comparisons+editor comparison ranks_xlsx ranks_csv actions+editor action+editor
            worksheet+session worksheet_edits+editor+session worksheet_changes+session
            presence+member+session preferences+member+session cell_ratings+session
            comments+editor+session comment+editor+session grouping+session
            suggestions+session missing_failure_modes+session duplicates+session
            foundation foundation_changes+editor
            acceptances acceptance audit design_fmeas
            history history_csv agreement cell_agreement rank_moves unanswered_risks reratings
            ready_to_rerate rerating revisions revision decide revision_content revision_input
            differences revision_report run_report run_chart rank_flow run_chart_pdf run_chart_png
            rank_flow_pdf rank_flow_png ranks_tex working run_table_csv run_table_tex
            methods_text""",
        "panels": """rounds ratings progress movement links agreement proposals importance workshop
            vote_count unrated""",
        "rankings": """runs+editor run run_ranking run_unranked run_agenda run_checks run_what_if
            run_preview run_classes run_working run_step run_downloads run_input run_result
            run_chart run_progress comparisons+editor comparison comparison_ranks comparison_chart
            comparison_progress run_weights run_paper run_working_file run_table run_figure
            comparison_figure""",
        "reviews": """actions action+editor risk+editor rerating revisions compare revision decide
            audit finding_count history history_csv history_json""",
        "documents": "run_report revision_report forms form logo",
        "transfer": "downloads project_file worksheet ratings run_table comparison_table",
        "workspace": """worksheet overview failure_modes failure_mode copy+member factors experts
            settings members criteria""",
    },
    "lead": {
        "api": """archive restore effects update preview_update+reads invite_again
            scale_effects+reads adopt_importance many_failure_modes+editor
            pasted_table+editor+reads+session many_experts link erase_expert
            links mail close_round rating_form accept_proposal merge_proposal decline_proposal
            workshop_queue workshop_pick workshop_reveal workshop_vote_again workshop_end
            cancel_run+editor cancel_comparison+editor
            webhooks webhook webhook_secret test_webhook
            webhook_deliveries resend_delivery rate_agenda queue_agenda finish_rerating
            rank_rerating withdraw exempt end_exemption factor_comparisons""",
        "panels": """next_wave
            new_round picker edit_round close_round link_sheet mail new_link revoke_links
            decide disputed suggestions adopt_importance workshop_step workshop_outcome""",
        "rankings": "run_use_agenda run_cancel+editor comparison_cancel+editor",
        "reviews": """exempt remove_action+editor withdraw_acceptance start_rerating finish_rerating
            rank_rerating submit withdraw workshop_actions name_designs""",
        "reuse": "changes+editor mark",
        "transfer": "update rating_form",
        "webhooks": "list detail act resend",
        "workspace": """rank+editor grouping+editor add_factor
            edit_factor remove_factor scales kind edit_scale change_scale weighting edit_expert
            erase_expert remove_expert change_member archive delete""",
    },
}

# By a route's full name: who may use it, and its rules.
ACCESS = {
    f"{namespace}:{name}".lstrip(":"): (level, set(rules))
    for level, namespaces in _TABLE.items()
    for namespace, entries in namespaces.items()
    for name, *rules in (entry.split("+") for entry in entries.split())
}
