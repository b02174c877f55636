"""What follows a restore or an unpublish, so that no report and no page of the UI contradicts the warehouse."""

from reports.writing import update_reports
from warehouse.lock import locked
from warehouse.project import Project


def update_reports_and_ui(project: Project, year: int | None = None) -> list[str]:
    """Returns the paths of the reports of ``year``."""
    with locked(project) as journal:
        try:
            return [str(path) for path in update_reports(project, year)]
        finally:
            if project.dagster.exists():
                from assets.published import show_published  # Dagster is slow to import
                from pipeline.instance import open_instance

                with open_instance(project) as instance:
                    show_published(instance, journal)
