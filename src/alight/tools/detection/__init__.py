"""Finding markers in recorded images."""
