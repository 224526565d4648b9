"""Each form of a pole-zero file, at every command and function that takes one."""

import re

import pytest

from seiswrap.core import reading
from support import doors
from support.doors import Form, at
from support.instruments import CONSTANT, POLES, TRUE, S, pole_zero, sample, shape

NAME, PLAIN = "SAC_PZs_XX_@_BHZ_00", pole_zero()
#: They take the roots as they stand, and the channel from the file's name.
LEGACY = "make_resp_lookup_table", "tgz2DATA_org.py"
CODES = {"NETWORK": "XX", "STATION": "@", "LOCATION": "00", "CHANNEL": "BHZ"}
ORIGIN = "2020-03-04T05:06:07"


def example(name, station):
    return sample(f"io/sac/tests/data/{name}").replace(station, "@")


def block(factor, start="2010-01-01", end="2599-12-31", **codes):
    return pole_zero(factor, **CODES | codes, START=start, END=end)


# The numbers of ObsPy's sample files, as they stand there.
CRLZ = 7.4592e7 * shape(
    [0, 0, 0, 867.08 + 904.78j, 867.08 - 904.78j],
    [-0.15932 + 0.15932j, -0.15932 - 0.15932j, -314.16 + 202.32j, -314.16 - 202.32j],
)
ANMO = 2.745369e14 * shape(
    [0] * 3, [-53.3317, -24.9001 + 27.1065j, -24.9001 - 27.1065j, -4.8004e-3, -7.37098e-2]
)
NZ = 1.489785e17 * shape([0] * 3, [*POLES[:2], -131 + 467.3j, -131 - 467.3j, -251.3])
AT_ANMO = {"channel": "IU.@.00.BHZ", "place": (34.945981, -106.457133)}
AT_CRLZ = {"channel": "NZ.@.10.HHZ", "place": (-43.57641, 172.6231)}

FORMS = {
    "plain": Form({NAME: PLAIN}),
    "no zeros listed": Form({NAME: example("SAC_PZs_NZ_HHZ_10", "none")}, NZ),
    "two of five zeros listed": Form({NAME: example("SAC_PZs_NZ_CRLZ_HHZ", "CRLZ")}, CRLZ),
    "KEY : value": Form({"SAC_PZs_IU_@_BHZ_00": example("IU_ANMO_00_BHZ.sacpz", "ANMO")}, ANMO, **AT_ANMO),
    "KEY value, NM, CONSTANT first": Form(
        {"SAC_PZs_NZ_@_HHZ_10": example("NZCRLZ_HHZ10.pz", "CRLZ")},
        CRLZ,
        unlike={"sac": (CRLZ / 1e9, "input unit is NM")},
        **AT_CRLZ,
    ),
    "comments alone name it": Form({"@.txt": block(1)}, unlike=at(LEGACY)),
    "comments without the network": Form({NAME: pole_zero(STATION="@", CHANNEL="BHZ")}),
    "a dotted name in lower case": Form({"xx.@.00.bhz.pz": PLAIN}, unlike=at(LEGACY)),
    "a name that ends in .txt": Form({f"{NAME}.txt": PLAIN}),
    "location __": Form({"SAC_PZs_XX_@_BHZ___": PLAIN}, channel="XX.@..BHZ"),
    "location --": Form({"SAC_PZs_XX_@_BHZ_--_2010.001_2599.365": PLAIN}, channel="XX.@..BHZ"),
    "nine blocks": Form({"SAC_PZs_IU_@_BHZ_00": example("IU_ANMO_BH.sacpz", "ANMO")}, ANMO, **AT_ANMO),
    "several channels and epochs": Form(
        {
            NAME: block(2, LOCATION="10")
            + block(3, end="2020-01-01")
            + block(1, "2020-01-01")
            + block(4, CHANNEL="BHN")
        }
    ),
    "an epoch starts with the event": Form(
        {NAME: block(3, end=ORIGIN) + block(1, ORIGIN)},
        unlike=at(doors.NOISE, None, "changes during the day"),
    ),
    "no block of the time": Form(
        {NAME: block(1, end="2012-01-01") + block(1, "2012-01-01", "2013,032")},
        None,
        "2012-01-01 00:00 to 2013-02-01",
    ),
    "one block, of another time": Form(
        {NAME: block(1, end="20120101")},
        None,
        "to 2012-01-01",
        at(["sac", "make_resp_lookup_table"], TRUE, "to 2012-01-01"),
    ),
    "epochs in the names": Form(
        {f"{NAME}_2021.001_2599.365": pole_zero(5), f"{NAME}_2010.001.00.00.00.0000_2021.001": PLAIN},
        unlike={"make_resp_lookup_table": None},
    ),
    "a later epoch in the last name": Form(
        {f"{NAME}_2010.001_2021.001": PLAIN, f"{NAME}_2021.001_2599.365": pole_zero(5)},
        unlike={"sac": (5 * TRUE, "is for 2021-01-01")},
    ),
    "two open epochs": Form({NAME: block(3) + block(1, "2015-01-01")}, words="responses"),
    "twice, with opposite signs": Form({NAME: block(1) + block(-1)}, words="responses"),
    "twice the same": Form({NAME: block(1) + block(1)}),
    "nanometres in words": Form(
        {NAME: pole_zero(1e-9, INPUT_UNIT="nanometers")}, unlike={"sac": (TRUE / 1e9, "NANOMETERS")}
    ),
    "pressure": Form(
        {NAME: pole_zero(INPUT_UNIT="PA")}, None, "PA.*not ground", {"sac": (TRUE, "unit is PA")}
    ),
    "lower case, D exponents": Form({NAME: PLAIN.lower().replace("e+", "D+").replace("e-", "d-")}),
    "colons": Form({NAME: re.sub(r"(ZEROS|POLES|CONSTANT)", r"\1:", PLAIN)}),
    "no CONSTANT": Form({NAME: PLAIN.partition("CONSTANT")[0]}, TRUE / CONSTANT, "no CONSTANT, so 1"),
    "two values of CONSTANT": Form({NAME: PLAIN + "CONSTANT 5e9\n"}, words="two values of CONSTANT"),
    "an exponent come apart": Form(
        {NAME: PLAIN.replace("e+11", " e+11")}, None, "line 9: CONSTANT must be one"
    ),
    "CONSTANT is not what the comments say": Form(
        {NAME: pole_zero(0.1, SENSITIVITY="6.0e+08 (M/S)", A0="250.08")},
        TRUE / 10,
        "0.1 times the A0 and SENSITIVITY",
        at(["sac", *LEGACY], TRUE / 10, ""),
    ),
    "a negative gain": Form({NAME: pole_zero(-1)}, -TRUE),
    "one zero short": Form({NAME: pole_zero(zeros=2)}, TRUE / S, "two zeros at the origin"),
    "one zero short, and it says so": Form(
        {NAME: pole_zero(zeros=2, INPUT_UNIT="M/S")},
        words="response to M/S",
        unlike=at(["sac", *LEGACY], TRUE / S, "two zeros at the origin"),
    ),
    "M/S, with three zeros": Form({NAME: pole_zero(INPUT_UNIT="M/S")}, unlike={"sac": (TRUE, "unit is M/S")}),
    "a minus sign lost": Form(
        {NAME: pole_zero(poles=(unstable := [-pole for pole in POLES[:2]]))},
        CONSTANT * shape([0] * 3, unstable),
        "positive real part",
    ),
    "a pole twice for its conjugate": Form(
        {NAME: pole_zero(poles=POLES[:1] * 2)}, CONSTANT * shape([0] * 3, POLES[:1] * 2), "conjugate"
    ),
    "roots with their indices": Form({NAME: PLAIN.replace("\n-3.7", "\n1 -3.7")}, None, "line 6: .*an index"),
    "a zero in brackets": Form(
        {NAME: PLAIN.replace("+0.0e+00 +0.0e+00", "(-0.5 0.0)", 1)}, None, "line 2: a zero"
    ),
    "a decimal comma": Form({NAME: PLAIN.replace("-2.5", "-2,5")}, None, "line 8: .*decimal point"),
    "DIP 0, as an inclination": Form({NAME: pole_zero(DIP="0.0")}),
    "DIP (SEED) -90": Form({NAME: pole_zero(**{"DIP (SEED)": "-90.0"})}),
    "DIP (SEED) 90": Form(
        {NAME: pole_zero(**{"DIP (SEED)": "90.0"})},
        -TRUE,
        unlike=at(LEGACY, TRUE, "points down") | {"sac": (TRUE, "")},
    ),
    **doors.saved({NAME: block(3, end="2011-01-01") + block(1, "2011-01-01")}),
}
#: Those that go through every door.
USUAL = (
    "no zeros listed",
    "two of five zeros listed",
    "KEY : value",
    "KEY value, NM, CONSTANT first",
    "location __",
    "location --",
    "nine blocks",
    "no block of the time",
    "two open epochs",
    "lower case, D exponents",
    "no CONSTANT",
    "one zero short",
    "DIP 0, as an inclination",
    "DIP (SEED) -90",
    "DIP (SEED) 90",
    "saved with utf-16",
)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return doors.networks(tmp_path_factory, FORMS, USUAL)


@pytest.mark.parametrize("door", [*doors.EVERY_KIND, *LEGACY, "sac"])
def test_each_form_gives_its_response_or_its_reason(network, door):
    network(door).check(door)


def test_the_limits_refuse_a_file_at_once(tmp_path):
    for name, text in (("a", "ZEROS 2000000000\nPOLES 0\n"), ("b", "ZEROS 1000\nPOLES 0\n" * 6000)):
        (tmp_path / name).write_text(text)
    causes = [problem.partition(": ")[2] for problem in reading.read([tmp_path]).problems]
    assert causes == ["ZEROS must be 0 to 1000", "announces over 5000000 roots in all"]
