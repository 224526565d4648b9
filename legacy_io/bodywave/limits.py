"""The ranges of the numbers in the body-wave files. Each lies far beyond real use.

Those of lengths, speeds and densities also catch a file written in metres and kilograms.
"""

MOST_SAMPLES = 10**6  # of a Green's function or a window
MOST_RECORD_SAMPLES = 10**7
MOST_RECORDS = 10**5
MOST_PLACES = 10**4  # along one side of a grid
MOST_SOURCES = 1000  # subevents, or the time windows of a point
MOST_LAYERS = 1000
MOST_ROOTS = 1000  # poles, or zeros
MOST_CONTOURS = 1000
DEEPEST_KM = 1000
#: Of what has no natural bound. A huge time or speed is the usual way to say "no limit".
LARGEST = 1e12
ANY, NOT_NEGATIVE, POSITIVE = (-LARGEST, LARGEST), (0.0, LARGEST), (1e-6, LARGEST)
#: Of gains and amplitudes: what a Fortran real holds.
LARGEST_GAIN = 3e38
GAIN = -LARGEST_GAIN, LARGEST_GAIN
INTERVAL_S = 1e-4, 1e3
LENGTH_KM = -1e4, 1e4
ANGLE_DEG = -1e4, 1e4
WAVE_SPEED_KM_S = 0.01, 20.0
DENSITY_G_CM3 = 0.1, 20.0
T_STAR_S = 0.0, 100.0
PAGE_CM = 1e-3, 1e3
