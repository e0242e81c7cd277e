"""A project as a folder of ordinary files: its answers, its uploads and its results."""
