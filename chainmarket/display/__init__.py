"""Internal: how the API's objects show in a terminal and a notebook, and become data frames."""
