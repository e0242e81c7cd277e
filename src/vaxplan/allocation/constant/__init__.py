"""Plans that are one set of shares: of a per-capita rate, or of every week's supply."""
