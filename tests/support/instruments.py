"""One synthetic seismometer, as a pole-zero file, RESP and StationXML, written with none of our code."""

from pathlib import Path

import numpy as np
import obspy

OBSPY = Path(obspy.__file__).parent
POLES = (-0.037 + 0.037j, -0.037 - 0.037j, -250 + 0j)
SENSOR_GAIN, DIGITISER_GAIN = 1500.0, 4e5
GAIN = SENSOR_GAIN * DIGITISER_GAIN  # counts per m/s at 1 Hz
PLACE = (20.5, -100.25)
#: They fall on the bins of 256 samples at 1 s.
FREQUENCIES = np.array([1, 4, 16]) / 256


def shape(zeros, poles, frequencies=FREQUENCIES):
    s = 2j * np.pi * np.atleast_1d(frequencies)[:, None]
    return np.prod(s - np.array(zeros, complex), axis=1) / np.prod(s - np.array(poles, complex), axis=1)


def a0(zeros, poles, frequency=1.0):
    return float(1 / abs(shape(zeros, poles, frequency)[0]))


CONSTANT = GAIN * a0([0, 0], POLES)
#: Counts per metre.
TRUE = CONSTANT * shape([0, 0, 0], POLES)
S = 2j * np.pi * FREQUENCIES


def sample(path):
    return (OBSPY / path).read_bytes().decode("latin-1")


def pole_zero(factor=1, zeros=3, poles=POLES, **comments):
    """In the names of `comments`, an underscore is a blank."""
    lines = [f"* {key.replace('_', ' '):11}: {value}" for key, value in comments.items()]
    lines += [f"ZEROS {zeros}", *["+0.0e+00 +0.0e+00"] * zeros, f"POLES {len(poles)}"]
    lines += [f"{pole.real:+.6e} {pole.imag:+.6e}" for pole in map(complex, poles)]
    return "\n".join([*lines, f"CONSTANT {factor * CONSTANT:.6e}\n"])


def resp_gain(stage, value, frequency=1.0):
    return (
        f"B058F03     Stage sequence number:      {stage}\n"
        f"B058F04     Sensitivity:                {value:.6E}\n"
        f"B058F05     Frequency of sensitivity:   {frequency:.6E} HZ\n"
        "B058F06     Number of calibrations:     0\n"
    )


def resp_roots(stage, kind, units, zeros, poles, normalisation, frequency=1.0):
    lines = [
        f"B053F03     Transfer function type:     {kind}",
        f"B053F04     Stage sequence number:      {stage}",
        f"B053F05     Response in units lookup:   {units[0]} - what it takes",
        f"B053F06     Response out units lookup:  {units[1]} - what it gives",
        f"B053F07     A0 normalization factor:    {normalisation:.6E}",
        f"B053F08     Normalization frequency:    {frequency}",
        f"B053F09     Number of zeroes:           {len(zeros)}",
        f"B053F14     Number of poles:            {len(poles)}",
    ]
    for tag, roots in (("10-13", zeros), ("15-18", poles)):
        lines += [
            f"B053F{tag} {k:4} {x.real:13.6E} {x.imag:13.6E}  0.000000E+00  0.000000E+00"
            for k, x in enumerate(map(complex, roots))
        ]
    return "#  +---+\n" + "\n".join(lines) + "\n"


def resp_rate(stage):
    return f"""B057F03     Stage sequence number:      {stage}
B057F04     Input sample rate:          2.000000E+01
B057F05     Decimation factor:          1
B057F06     Decimation offset:          0
B057F07     Estimated delay (seconds):  0.000000E+00
B057F08     Correction applied (seconds): 0.000000E+00
"""


def resp(
    station="@",
    channel="BHZ",
    location="00",
    start="2010,001,00:00:00.0000",
    end="No Ending Time",
    factor=1,
    unit="M/S",
    hertz=False,
    more="",
    totals=(1,),
):
    """`more` is further stages, and `totals` the values of stage 0 as multiples of the right one."""
    scale = 2 * np.pi if hertz else 1
    poles = [pole / scale for pole in POLES]
    normalisation = a0([0, 0], POLES) / scale
    return f"""#  A synthetic response
B050F03     Station:     {station}
B050F16     Network:     XX
B052F03     Location:    {location}
B052F04     Channel:     {channel}
B052F22     Start date:  {start}
B052F23     End date:    {end}
{resp_roots(1, "B [Analog (Hz)]" if hertz else "A", (unit, "V"), [0, 0], poles, normalisation)}\
{resp_gain(1, factor * SENSOR_GAIN)}\
B054F03     Transfer function type:     D
B054F04     Stage sequence number:      2
B054F05     Response in units lookup:   V - Volts
B054F06     Response out units lookup:  COUNTS - Digital Counts
B054F07     Number of numerators:       0
B054F10     Number of denominators:     0
{resp_rate(2)}{resp_gain(2, DIGITISER_GAIN)}{more}""" + "".join(
        resp_gain(0, total * factor * GAIN) for total in totals
    )


def _units(taken, given):
    return f"<InputUnits><Name>{taken}</Name></InputUnits><OutputUnits><Name>{given}</Name></OutputUnits>"


def xml_response(factor=1, unit="M/S", hertz=False, total=1, total_unit=None):
    scale = 2 * np.pi if hertz else 1
    roots = "".join(
        f'<{tag} number="{k}"><Real>{x.real:.7g}</Real><Imaginary>{x.imag:.7g}</Imaginary></{tag}>\n'
        for tag, own in (("Zero", [0j, 0j]), ("Pole", [pole / scale for pole in POLES]))
        for k, x in enumerate(own)
    )
    return f"""<Response>
<InstrumentSensitivity><Value>{total * factor * GAIN:.6e}</Value><Frequency>1.0</Frequency>
{_units(total_unit or unit, "COUNTS")}</InstrumentSensitivity>
<Stage number="1"><PolesZeros>{_units(unit, "V")}
<PzTransferFunctionType>LAPLACE ({"HERTZ" if hertz else "RADIANS/SECOND"})</PzTransferFunctionType>
<NormalizationFactor>{a0([0, 0], POLES) / scale:.7g}</NormalizationFactor>
<NormalizationFrequency>1.0</NormalizationFrequency>
{roots}</PolesZeros>
<StageGain><Value>{factor * SENSOR_GAIN}</Value><Frequency>1.0</Frequency></StageGain></Stage>
<Stage number="2"><Coefficients>{_units("V", "COUNTS")}
<CfTransferFunctionType>DIGITAL</CfTransferFunctionType></Coefficients>
<Decimation><InputSampleRate>20.0</InputSampleRate><Factor>1</Factor><Offset>0</Offset>
<Delay>0</Delay><Correction>0</Correction></Decimation>
<StageGain><Value>{DIGITISER_GAIN}</Value><Frequency>1.0</Frequency></StageGain></Stage>
</Response>
"""


def _position(place):
    return (
        f"<Latitude>{place[0]}</Latitude>\n<Longitude>{place[1]}</Longitude>\n<Elevation>10.5</Elevation>\n"
    )


def xml_channel(response=None, code="BHZ", location="00", place=PLACE, dip=-90, azimuth=0, dates=""):
    dates = dates or 'startDate="2010-01-01T00:00:00"'
    return (
        f'<Channel code="{code}" locationCode="{location}" {dates}>\n{_position(place)}<Depth>0</Depth>\n'
        f"<Azimuth>{azimuth}</Azimuth>\n<Dip>{dip}</Dip>\n"
        f"{xml_response() if response is None else response}</Channel>\n"
    )


def xml_station(*channels, code="@", place=PLACE):
    inner = "".join(channels or [xml_channel(place=place)])
    return (
        f'<Station code="{code}">\n{_position(place)}<Site><Name>Synthetic</Name></Site>\n{inner}</Station>\n'
    )


def stationxml(*stations, network="XX"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">
<Source>synthetic</Source><Created>2020-01-01T00:00:00</Created>
<Network code="{network}">
{"".join(stations or [xml_station()])}</Network>
</FDSNStationXML>
"""
