"""Settings for where the inputs come from."""

from pydantic import Field

from schemas.settings.section import Section


class Sources(Section):
    """Data that enters the results beside the files in inputs/."""

    public_data: bool = Field(False, description="Add the CAS Schedule P database and the papers' exhibits.")
