"""The article as a PDF, without the appendix of full tables."""

import re
from pathlib import Path

from mixreg.runner.job import Job
from mixreg.support.errors import MixregError


def write_pdf(job: Job) -> dict[str, bytes]:
    try:
        from weasyprint import HTML
    except OSError as error:
        raise MixregError(
            "A PDF needs the Pango library. On Debian: apt-get install libpangoft2-1.0-0"
        ) from error
    folder = Path(job.settings["folder"]).resolve()
    page = (folder / "index.html").read_text("utf-8")
    page = re.sub(r'<section id="appendix">.*</section>', "", page, flags=re.DOTALL)
    # A link to a file would hold its whole path on this machine.
    page = re.sub(r'<a href="[^"]*" class="screen">.*?</a>', "", page)
    page = re.sub(r'<a href="(?!#section-)[^"]*">(.*?)</a>', r"\1", page)
    return {"article.pdf": HTML(string=page, base_url=str(folder)).write_pdf()}
