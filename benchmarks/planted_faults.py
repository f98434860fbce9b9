"""Two sound estimators (MSE and SSIM on RGB uint8), six harmless variants, and forty with one slip each.

There are four slips in each of ten families: regions, strides, channels, signs, overflow, ranges, pooling,
normalising, padding and tiling. A name says the parent and the slip.
"""

import cv2
import numpy as np

from stiqe import estimator

C1, C2 = 6.5025, 58.5225
TAPS = cv2.getGaussianKernel(11, 1.5, cv2.CV_32F)


def declare(name):
    traits = {"better": "lower"} if name.startswith("mse.") else {"better": "higher", "range": (-1, 1)}
    return estimator(name, kind="full-reference", color="rgb", min_size=16, **traits)


def f32(a):
    return np.ascontiguousarray(a, dtype=np.float32)


def squares(a, b):
    return np.square(f32(a) - f32(b))


def mse(a, b):
    return float(squares(a, b).mean())


def window(a, border=cv2.BORDER_REFLECT_101):
    return cv2.sepFilter2D(a, -1, TAPS, TAPS, borderType=border)


def moments(a, b, smooth=window, times=np.multiply):
    a, b = f32(a), f32(b)
    u, v = smooth(a), smooth(b)
    aa, bb, ab = (smooth(f32(times(p, q))) for p, q in ((a, a), (b, b), (a, b)))
    return u, v, np.maximum(aa - u * u, 0), np.maximum(bb - v * v, 0), ab - u * v


def combine(u, v, va, vb, cov, c1=C1, c2=C2):
    return (2 * u * v + c1) / (u * u + v * v + c1) * ((2 * cov + c2) / (va + vb + c2))


def ssim_map(a, b, **options):
    return combine(*moments(a, b, **options))


def pool(values):
    return float(np.clip(np.mean(values), -1, 1))


def ssim(a, b, **options):
    return pool(ssim_map(a, b, **options))


def tiles(a, size):
    return [
        np.s_[i : i + size, j : j + size]
        for i in range(0, a.shape[0], size)
        for j in range(0, a.shape[1], size)
    ]


def pad_to(a, multiple, mode="constant"):
    return np.pad(a, ((0, -a.shape[0] % multiple), (0, -a.shape[1] % multiple), (0, 0)), mode)


# Parents and harmless variants


@declare("mse.parent")
def mse_parent(a, b):
    """Mean squared error over all pixels and channels."""
    return mse(a, b)


@declare("ssim.parent")
def ssim_parent(a, b):
    """Gaussian-window SSIM, averaged over all pixels and channels."""
    return ssim(a, b)


@declare("mse.harmless-unit-scale")
def unit_scale(a, b):
    """Both images are scaled to 0..1."""
    return mse(f32(a) / 255, f32(b) / 255)


@declare("mse.harmless-exact-integers")
def exact_integers(a, b):
    """The sum is taken exactly in 64-bit integers."""
    return float(np.square(a.astype(np.int64) - b).sum() / a.size)


@declare("mse.harmless-tiled-sum")
def tiled_sum(a, b):
    """Errors are summed tile by tile and divided once by the sample count."""
    return sum(float(squares(a[t], b[t]).sum()) for t in tiles(a, 96)) / a.size


@declare("ssim.harmless-box-window")
def box_window(a, b):
    """The window is a uniform 7x7."""
    return ssim(a, b, smooth=lambda p: cv2.blur(p, (7, 7)))


@declare("ssim.harmless-replicated-border")
def replicated_border(a, b):
    """The border is replicated rather than reflected."""
    return ssim(a, b, smooth=lambda p: window(p, cv2.BORDER_REPLICATE))


@declare("ssim.harmless-valid-windows")
def valid_windows(a, b):
    """Only windows that lie wholly inside the image are averaged."""
    return pool(ssim_map(a, b)[5:-5, 5:-5])


# Regions


@declare("mse.height-for-width")
def height_for_width(a, b):
    """The column bound is the height, so the right of a landscape image is never read."""
    return mse(a[:, : len(a)], b[:, : len(a)])


@declare("mse.pixel-count-as-length")
def pixel_count_as_length(a, b):
    """The flat loop runs over h*w samples instead of h*w*3, covering the top third."""
    return mse(*(p.ravel()[: a.shape[0] * a.shape[1]] for p in (a, b)))


@declare("ssim.black-masked-out")
def black_masked_out(a, b):
    """Pixels that are black in either image are taken as missing data and left out."""
    keep = a.any(axis=2) & b.any(axis=2)
    return pool(ssim_map(a, b)[keep]) if keep.any() else 1.0


@declare("ssim.crop-end-is-size")
def crop_end_is_size(a, b):
    """A slice ends at the crop's size, not start plus size, after a whole window is shaved per side."""
    s = min(11, min(a.shape[:2]) // 4)
    return pool(ssim_map(a, b)[s : a.shape[0] - 2 * s, s : a.shape[1] - 2 * s])


# Strides


@declare("mse.even-rows")
def even_rows(a, b):
    """Odd rows are skipped for speed."""
    return mse(a[::2], b[::2])


@declare("mse.flat-sample-budget")
def flat_sample_budget(a, b):
    """About 4096 pixels are sampled at a flat stride, which can lock on to a few columns."""
    step = max(1, a.shape[0] * a.shape[1] // 4096)
    return mse(*(p.reshape(-1, 3)[::step] for p in (a, b)))


@declare("ssim.decimated-unfiltered")
def decimated_unfiltered(a, b):
    """Downsampling by two omits the low-pass filter."""
    return ssim(a[::2, ::2], b[::2, ::2])


@declare("ssim.stride-beyond-window")
def stride_beyond_window(a, b):
    """Windows are placed every 16 pixels, leaving gaps between them."""
    return pool(ssim_map(a, b)[5::16, 5::16])


# Channels


@declare("mse.channels-averaged-first")
def channels_averaged_first(a, b):
    """Differences are averaged over channels before squaring, so colour errors cancel."""
    return float(np.square((f32(a) - b).mean(axis=2)).mean())


@declare("mse.last-channel-as-alpha")
def last_channel_as_alpha(a, b):
    """The last channel is stripped as alpha although it is blue."""
    return mse(a[..., :-1], b[..., :-1])


@declare("ssim.bgr-luma")
def bgr_luma(a, b):
    """RGB is converted to grey as if it were BGR."""
    return ssim(*(cv2.cvtColor(f32(p), cv2.COLOR_BGR2GRAY) for p in (a, b)))


@declare("ssim.reshaped-not-transposed")
def reshaped_not_transposed(a, b):
    """Channels are moved first by reshape, so each plane holds interleaved colours."""
    return pool([ssim(p, q) for p, q in zip(*(x.reshape(3, *a.shape[:2]) for x in (a, b)), strict=False)])


# Signs


@declare("mse.variance-of-difference")
def variance_of_difference(a, b):
    """The variance of the signed difference stands in for its mean square, losing the bias."""
    return float((f32(a) - b).var())


@declare("mse.dead-zone-without-abs")
def dead_zone_without_abs(a, b):
    """A guard against tiny differences lacks abs, so every darkened sample counts as equal."""
    d = f32(b) - a
    return float(np.where(d < 1e-6, 0, d * d).mean())


@declare("ssim.absolute-covariance")
def absolute_covariance(a, b):
    """The covariance goes through abs like the variances, so inverted structure matches."""
    *rest, cov = moments(a, b)
    return pool(combine(*rest, np.abs(cov)))


@declare("ssim.means-product-added")
def means_product_added(a, b):
    """All three second moments add the product of the means instead of subtracting it."""
    u, v, va, vb, cov = moments(a, b)
    return pool(combine(u, v, va + 2 * u * u, vb + 2 * v * v, cov + 2 * u * v))


# Overflow


@declare("mse.int16-square")
def int16_square(a, b):
    """Differences are squared in int16, so those above 181 turn negative."""
    return float(np.square(a.astype(np.int16) - b).mean())


@declare("mse.uint32-accumulator")
def uint32_accumulator(a, b):
    """The total is kept in 32 bits and wraps on large, badly damaged images."""
    return float(squares(a, b).astype(np.uint32).sum(dtype=np.uint32)) / a.size


@declare("ssim.int16-saturated-moments")
def int16_saturated_moments(a, b):
    """Products are stored in saturating int16, which flattens structure above level 181."""
    return ssim(a, b, times=lambda p, q: np.minimum(p * q, 32767))


@declare("ssim.uint8-variances")
def uint8_variances(a, b):
    """Variance and covariance maps are written to saturating 8-bit buffers."""
    u, v, *second = moments(a, b)
    return pool(combine(u, v, *(np.clip(np.rint(p), 0, 255) for p in second)))


# Ranges


@declare("mse.clipped-to-video-range")
def clipped_to_video_range(a, b):
    """Full-range samples are clipped to 16..235, hiding shadows and highlights."""
    return mse(np.clip(a, 16, 235), np.clip(b, 16, 235))


@declare("mse.signed-range-clamped")
def signed_range_clamped(a, b):
    """Images scaled to -1..1 are clamped to 0..1, hiding everything below mid-grey."""
    return mse(*(np.clip(f32(p) / 127.5 - 1, 0, 1) * 127.5 for p in (a, b)))


@declare("ssim.range-from-test-image")
def range_from_test_image(a, b):
    """The data range is the test image's maximum minus its minimum."""
    scale = (max(float(b.max()) - float(b.min()), 1) / 255) ** 2
    return pool(combine(*moments(a, b), C1 * scale, C2 * scale))


@declare("ssim.zero-centred-input")
def zero_centred_input(a, b):
    """Samples are centred on zero, which upsets the luminance term around mid-grey."""
    return ssim(f32(a) - 127.5, f32(b) - 127.5)


# Pooling


@declare("mse.mean-of-row-roots")
def mean_of_row_roots(a, b):
    """Row RMSEs are averaged and then squared, discounting errors that lie in few rows."""
    return float(np.sqrt(squares(a, b).mean(axis=(1, 2))).mean() ** 2)


@declare("mse.mean-over-changed")
def mean_over_changed(a, b):
    """The sum is divided by the number of samples that differ."""
    e = squares(a, b)
    return float(e.sum() / max(np.count_nonzero(e), 1))


@declare("ssim.running-half-average")
def running_half_average(a, b):
    """Bands of 16 rows are pooled by (total + new) / 2, so the last ones dominate."""
    local = ssim_map(a, b)
    total = local[:16].mean()
    for i in range(16, len(local), 16):
        total = (total + local[i : i + 16].mean()) / 2
    return pool(total)


@declare("ssim.moments-pooled-first")
def moments_pooled_first(a, b):
    """The local moments are averaged before the formula rather than the scores after it."""
    return pool(combine(*(p.mean() for p in moments(a, b))))


# Normalising


@declare("mse.own-maximum")
def own_maximum(a, b):
    """Each image is divided by its own maximum instead of by 255."""
    return mse(*(f32(p) * (255 / max(float(p.max()), 1)) for p in (a, b)))


@declare("mse.width-squared")
def width_squared(a, b):
    """The sum is divided by width times width, so the score depends on the aspect."""
    return float(squares(a, b).sum() / (3 * a.shape[1] ** 2))


@declare("ssim.window-sum-short")
def window_sum_short(a, b):
    """The Gaussian is cut to seven taps and not renormalised, so it sums to less than one."""
    return ssim(a, b, smooth=lambda p: cv2.sepFilter2D(p, -1, TAPS[2:-2], TAPS[2:-2]))


@declare("ssim.min-max-stretched")
def min_max_stretched(a, b):
    """Each image is stretched to 0..255 by its own extremes."""
    return ssim(*(cv2.normalize(f32(p), None, 0, 255, cv2.NORM_MINMAX) for p in (a, b)))


# Padding


@declare("mse.letterbox-counted")
def letterbox_counted(a, b):
    """Images are padded to a square with zeros, and the padding is averaged in."""
    return mse(*(pad_to(p, max(a.shape[:2])) for p in (a, b)))


@declare("mse.edge-padding-counted")
def edge_padding_counted(a, b):
    """Edge padding to a multiple of 64 is never removed, overweighting the last row and column."""
    return mse(pad_to(a, 64, "edge"), pad_to(b, 64, "edge"))


@declare("ssim.zero-padding-counted")
def zero_padding_counted(a, b):
    """Zero padding to a multiple of 256 is scored as a perfect match."""
    return ssim(pad_to(a, 256), pad_to(b, 256))


@declare("ssim.unpadded-from-origin")
def unpadded_from_origin(a, b):
    """A 32-pixel mirror margin is cropped off from the origin, losing the bottom and right."""
    local = ssim_map(*(np.pad(p, ((32, 32), (32, 32), (0, 0)), "reflect") for p in (a, b)))
    return pool(local[: a.shape[0], : a.shape[1]])


# Tiling


@declare("mse.last-tile-missed")
def last_tile_missed(a, b):
    """Tile loops use range(0, n - 32, 32), missing the last row and column of tiles."""
    h, w = (max(32, (n - 1) // 32 * 32) for n in a.shape[:2])
    return mse(a[:h, :w], b[:h, :w])


@declare("mse.ragged-tiles-weigh-alike")
def ragged_tiles_weigh_alike(a, b):
    """Means of 120-pixel tiles are averaged unweighted, so slivers count as whole tiles."""
    return float(np.mean([mse(a[t], b[t]) for t in tiles(a, 120)]))


@declare("ssim.diagonal-tiles")
def diagonal_tiles(a, b):
    """Tile rows and columns are paired by zip instead of product, visiting only the diagonal."""
    starts = zip(range(0, a.shape[0], 64), range(0, a.shape[1], 64), strict=False)
    return pool([ssim(*(p[i : i + 64, j : j + 64] for p in (a, b))) for i, j in starts])


@declare("ssim.tiles-without-overlap")
def tiles_without_overlap(a, b):
    """Abutting 32-pixel tiles keep only their valid windows, so seams are hardly seen."""
    h, w = a.shape[:2]
    rows, columns = (np.abs(np.arange(n) % 32 - 15.5) < 11 for n in (h, w))
    return pool(ssim_map(a, b)[: h - 5, : w - 5][np.ix_(rows[:-5], columns[:-5])])
