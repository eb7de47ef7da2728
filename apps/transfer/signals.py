"""For the apps above this one, which it cannot import. Each is sent with `actor` and `project`."""

from django.dispatch import Signal

# With `file`, to which a receiver adds its own records.
project_exported = Signal()
# With `file`, in the import's last transaction.
project_imported = Signal()
# With `rows`, which the receiver removes in the merge's transaction.
rows_to_remove = Signal()
