"""The server: its guard, its routes, and the Shiny session of each tab."""
