"""Design a linear-phase low-pass filter whose largest ripple is as small as possible."""

import numpy as np

import fejer

TAPS = 31
PASS_EDGE, STOP_EDGE = 0.20, 0.27  # in cycles a sample

frequencies = np.concatenate([np.linspace(0, PASS_EDGE, 1000), np.linspace(STOP_EDGE, 0.5, 1000)])
wanted = (frequencies <= PASS_EDGE).astype(float)
# The response of a symmetric filter is a series of cosines.
cosines = np.cos(2 * np.pi * np.outer(frequencies, np.arange(TAPS // 2 + 1)))

result = fejer.minimax(
    lambda series: cosines @ series - wanted,
    np.zeros(TAPS // 2 + 1),
    jac=lambda series: cosines,
    absolute=True,
)
taps = np.concatenate([result.x[:0:-1] / 2, result.x[:1], result.x[1:] / 2])

print(result.message)
print(f"ripple {result.fun:.5f}, stop band at {20 * np.log10(result.fun):.1f} dB")
print(f"the error peaks at {len(result.active)} frequencies")
print("taps", np.array2string(taps, precision=5, suppress_small=True))
