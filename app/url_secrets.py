"""Finds a password in a URL's query that a bare `&` has cut in two. Errors would repeat its second half."""

import re

CUT_PASSWORD = "write & in a password as %26"


def after_password(url: str) -> list[str]:
    """The parameters that follow a password in the query, as they are written."""
    found = re.search(r"[?&]\w*password=[^&]*&(.*)", url, re.IGNORECASE | re.DOTALL)
    return [part for part in found[1].split("&") if part] if found else []
