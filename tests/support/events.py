"""One synthetic earthquake as a CMTSOLUTION, in NDK and in QuakeML."""

from datetime import UTC, datetime

HYPOCENTRE = datetime(2020, 3, 4, 5, 6, 7, 500_000, UTC), -20.25, -70.5, 25.0
TENSOR = 1.5e28, -2.5e26, -1.475e28, 3.5e27, -2.1e28, 1.25e27

CMTSOLUTION = """ PDE 2020  3  4  5  6  7.50 -20.2500  -70.5000  25.0 6.5 8.1 A SYNTHETIC EARTHQUAKE
event name:     synthetic
time shift:     30.5000
half duration:  20.2500
latitude:      -20.5000
longitude:     -71.2500
depth:          21.5000
Mrr:       1.500000e+28
Mtt:      -2.500000e+26
Mpp:      -1.475000e+28
Mrt:       3.500000e+27
Mrp:      -2.100000e+28
Mtp:       1.250000e+27
"""

NDK = """PDE  2020/03/04 05:06:07.5 -20.25  -70.50  25.0 6.5 8.1 A SYNTHETIC EARTHQUAKE
synthetic        B:  0    0   0 S:  0    0   0 M: 41  152 200 CMT: 1 TRIHD: 20.2
CENTROID:     30.510.1 -20.50 0.01  -71.2510.01  21.512.4 FREE S-20200304112355
27 15.00010.069 -0.250 0.046-14.750 0.060  3.500 0.052-21.00011.075  1.250 0.038
V10  26.000 63  80   0.120  8 216 -26.100 15 308  26.050  49 30  106 211 61   81
"""

_ELEMENTS = "".join(
    f"<M{name}><value>{value}</value></M{name}>\n"
    for name, value in zip(
        ("rr", "tt", "pp", "rt", "rp", "tp"),
        ["1.5e21", "-2.5e19", "-1.475e21", "3.5e20", "-2.1e21", "1.25e20"],
        strict=True,
    )
)
QUAKEML = f"""<?xml version="1.0" encoding="utf-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="smi:local/all"><event publicID="smi:local/event">
<preferredOriginID>smi:local/centroid</preferredOriginID>
<type>earthquake</type>
<description><text>A SYNTHETIC EARTHQUAKE</text></description>
<origin publicID="smi:local/centroid"><time><value>2020-03-04T05:06:38Z</value></time>
<latitude><value>-20.5</value></latitude><longitude><value>-71.25</value></longitude>
<depth><value>21500</value></depth><type>centroid</type></origin>
<origin publicID="smi:local/hypocentre">
<time><value>2020-03-04T05:06:07.5Z</value></time>
<latitude><value>-20.25</value></latitude>
<longitude><value>-70.5</value></longitude>
<depth><value>25000</value></depth></origin>
<magnitude publicID="smi:local/magnitude"><mag><value>8.1</value></mag></magnitude>
<focalMechanism publicID="smi:local/mechanism"><momentTensor publicID="smi:local/tensor">
<derivedOriginID>smi:local/centroid</derivedOriginID><tensor>
{_ELEMENTS}</tensor></momentTensor></focalMechanism>
</event></eventParameters>
</q:quakeml>
"""
