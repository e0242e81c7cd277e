"""What a click does: changing a project, and starting and stopping its tasks."""
