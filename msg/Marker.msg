int32 id
float64[8] corners  # x, y in pixels, clockwise from the marker's top left
