"""A flight's page, and what all pages share."""
