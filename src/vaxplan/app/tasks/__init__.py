"""The work that is done in another process. Each task fills one result's folder."""
