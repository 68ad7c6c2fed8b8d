Header header
float64 reference  # after its low-pass
float64 measurement
float64 proportional
float64 integral
float64 derivative
float64 feed_forward
float64 output  # the four terms' sum, limited, plus what is still fading of a start or a change
