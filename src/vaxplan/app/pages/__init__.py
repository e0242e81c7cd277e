"""Each page as HTML, made from the project's files alone."""
