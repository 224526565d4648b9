"""Each step of the noise chain, plainly and slowly, with SciPy."""

import numpy as np
from scipy import signal
from scipy.signal.windows import tukey


def levelled(x, share):
    x, m = signal.detrend(x), max(2, int(share * (len(x) + 1)))
    ramp = 0.5 - 0.5 * np.cos(np.pi * np.arange(m) / m)
    return x * np.concatenate((ramp, np.ones(len(x) - 2 * m), ramp[::-1]))


def day(counts, delta, response, new_delta=0.5):
    """Of a whole day that starts at midnight, at a multiple of the new rate."""
    x = signal.sosfiltfilt(signal.butter(4, 0.4, fs=1 / delta, output="sos"), levelled(counts, 0.01))
    x = signal.resample_poly(x, 1, round(new_delta / delta), window=("kaiser", 8))
    frequencies = np.fft.rfftfreq(size := 2 ** len(x).bit_length(), new_delta)
    rising, falling = (np.clip((frequencies - a) / (b - a), 0, 1) for a, b in ((0.001, 0.00125), (1.0, 0.5)))
    window = (0.5 - 0.5 * np.cos(np.pi * rising)) * (0.5 - 0.5 * np.cos(np.pi * falling))
    spectrum = np.fft.rfft(x, size) * window
    spectrum[1:] /= signal.freqs_zpk(*response, 2 * np.pi * frequencies[1:])[1]
    return levelled(np.fft.irfft(spectrum)[: len(x)], 0.01)


def unit_bands(x, delta, lowest=0.0033, step=0.000825, highest=0.4):
    """The window, and the normalised sum before its large values are zeroed."""
    count, window = round((highest - lowest) / step) + 1, tukey(len(x), 2 / (lowest * len(x)))
    total = np.zeros(len(x))
    for k in range(count):
        band = signal.butter(
            2, [lowest + k * step, lowest + (k + 1) * step], "band", fs=1 / delta, output="sos"
        )
        filtered = signal.sosfiltfilt(band, window * x, padlen=12)
        total += filtered / np.abs(signal.hilbert(filtered))
    return window, total / np.sqrt(count)


def normalised(*arguments, **bands):
    window, total = unit_bands(*arguments, **bands)
    return window * np.where(np.abs(total) > 2, 0, total)


def muted(x, delta, events, as_legacy=False):
    """Each event is its origin in seconds, and its distance in km."""
    times, weights = delta * np.arange(len(x)), np.ones(len(x))
    for origin, km in events:
        inside = (times >= origin + km / 14.5) & (times <= origin + km / 1.5)
        window = tukey(inside.sum(), 0.3)
        weights[inside] = window - 1 if as_legacy else weights[inside] * (1 - window)
    return weights * x


def correlation(first, second, lags):
    n = len(first)
    whole = signal.correlate(second * tukey(n, 0.01), first * tukey(n, 0.01))
    return whole[n - 1 - lags : n + lags] / (n - np.abs(np.arange(-lags, lags + 1)))


def derivative(total, delta):
    slope, middle = np.gradient(total, delta), len(total) // 2
    slope[middle:] *= -1
    slope[[0, middle, -1]] = 0
    return slope - slope.mean()


def stacks(days, delta, groups):
    """The full stack, the substacks and the error, where all groups count alike."""
    days = np.array([own / np.abs(own).max() for own in days])
    substacks = np.array([derivative(days[list(group)].sum(axis=0), delta) for group in groups])
    full = tukey(days.shape[1], 0.02) * derivative(days.sum(axis=0), delta) / len(groups)
    return full, substacks, substacks.std(axis=0, ddof=1) / np.sqrt(len(groups))


def sides(green):
    middle = len(green) // 2
    return levelled(green[middle:], 0.005), levelled(green[: middle + 1][::-1], 0.005)


def convolved(x, delta, shift, width):
    times = np.arange(0, 2 * shift + delta / 2, delta)
    return signal.lfilter(delta * np.exp(-((times - shift) ** 2) / width**2) / (width * np.sqrt(np.pi)), 1, x)


def synchronised(x, start, count):
    """At 1 s, by a shift in the spectrum."""
    whole = int(np.ceil(start))
    spectrum = np.fft.rfft(x, size := 2 * len(x))
    moved = np.fft.irfft(spectrum * np.exp(2j * np.pi * np.fft.rfftfreq(size) * (whole - start)))[
        : len(x) - 1
    ]
    return np.interp(np.arange(count), whole + np.arange(len(moved)), moved, left=0, right=0)


def robust(traces):
    rows = traces / np.abs(traces).max()
    stack = np.median(rows, axis=0)
    for _ in range(10):
        weights = [abs(d @ stack) / np.linalg.norm(d) / np.linalg.norm(d - (d @ stack) * stack) for d in rows]
        stack = np.average(rows, axis=0, weights=weights)
    return stack * np.abs(traces).max()
