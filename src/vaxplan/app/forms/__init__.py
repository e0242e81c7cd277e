"""The questions that the app asks: their labels, and how answers are read and shown."""
