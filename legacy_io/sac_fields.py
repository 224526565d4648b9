"""The names of a SAC header's words, in order, and of its enumerated values."""


def _numbered(stem: str, first: int, last: int) -> str:
    return " ".join(f"{stem}{number}" for number in range(first, last + 1))


REALS = (
    f"delta depmin depmax scale odelta b e o a fmt {_numbered('t', 0, 9)} f {_numbered('resp', 0, 9)} "
    f"stla stlo stel stdp evla evlo evel evdp mag {_numbered('user', 0, 9)} dist az baz gcarc sb sdelta "
    f"depmen cmpaz cmpinc xminimum xmaximum yminimum ymaximum {_numbered('unused', 6, 12)}"
).split()
INTEGERS = [
    *("nzyear", "nzjday", "nzhour", "nzmin", "nzsec", "nzmsec", "nvhdr", "norid", "nevid", "npts"),
    *("nsnpts", "nwfid", "xsize", "ysize", "unused15"),
]
ENUMERATED = (
    f"iftype idep iztype unused16 iinst istreg ievreg ievtyp iqual "
    f"isynth imagtyp imagsrc {_numbered('unused', 19, 26)}"
).split()
LOGICALS = ["leven", "lpspol", "lovrok", "lcalda", "unused27"]
#: Eight bytes each, but for `kevnm`, which has sixteen.
TEXTS = (
    f"kstnm kevnm khole ko ka {_numbered('kt', 0, 9)} kf "
    f"{_numbered('kuser', 0, 2)} kcmpnm knetwk kdatrd kinst"
).split()

#: The value of each is its place here, counted from 1.
VALUES = (
    f"itime irlim iamph ixy iunkn idisp ivel iacc ib iday io ia {_numbered('it', 0, 9)} iradnv itannv iradev "
    "itanev inorth ieast ihorza idown iup illlbb iwwsn1 iwwsn2 ihglp isro inucl ipren ipostn iquake ipreq "
    "ipostq ichem iother igood iglch idrop ilowsn irldta ivolts ixyz imb ims iml imw imd imx ineic ipdeq "
    "ipdew ipde iisc ireb iusgs ibrk icaltech illnl ievloc ijsop iuser iunknown"
).split()
