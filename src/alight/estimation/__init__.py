"""Where the pad is: in the image, and in the world."""
