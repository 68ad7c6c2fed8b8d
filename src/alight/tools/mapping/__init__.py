"""Making line maps, and running recorded scans against them."""
