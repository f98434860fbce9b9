"""Telling a file's format from its first bytes, and what to say of those that are not read."""

import re
from pathlib import Path
from typing import NamedTuple

from stiqe.errors import StiqeError

HEAD_BYTES = 512


class Format(NamedTuple):
    name: str
    signature: bytes  # a pattern for the start of a file; empty if only its suffix tells
    suffixes: str
    remedy: str = ""  # for a format that is not read
    reader: str = ""  # for one that is: a function in stiqe.images.readers


_CONVERT = "Convert it to PNG or TIFF, for example with ImageMagick."
_SLICE = "Save the slice to score as a TIFF, for example with {}."
_FRAME = "Save the frame to score as a PNG, for example with FFmpeg."
_DRAW = "Render it to a PNG at the size to score."

READ = (
    Format("PNG", rb"\x89PNG\r\n", "png apng", reader="png.read"),
    Format("JPEG", rb"\xff\xd8\xff[^\xf7]", "jpg jpeg jpe jfif", reader="jpeg.read"),
    Format("BMP", rb"BM", "bmp", reader="pillow.read_bmp"),
    Format("TIFF", rb"(II[*+]\0|MM\0[*+]|MM\*\0|II\0\*)(?!....CR\x02)", "tif tiff", reader="tiff.read"),
    Format("WebP", rb"RIFF....WEBP", "webp", reader="pillow.read_webp"),
    Format("GIF", rb"GIF8[79]a", "gif", reader="pillow.read_gif"),
    Format("AVIF", rb"....ftyp(....){0,8}?avi[fs]", "avif", reader="heif.read_avif"),
    Format("HEIC", rb"....ftyp(hei[cxms]|hev[cxms]|m[is]f1)", "heic heif hif", reader="heif.read_heic"),
    Format("Netpbm", rb"P[1-6fF][\s#]", "ppm pgm pbm pnm pfm", reader="netpbm.read"),
    Format("JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "jp2 j2k jpf jpx j2c", reader="jpeg.read_2000"),
    Format("JPEG XL", rb"\xff\x0a|\0\0\0\x0cJXL ", "jxl", reader="jpeg_xl.read"),
    Format("OpenEXR", rb"v/1\x01", "exr", reader="openexr.read"),
)
CAMERA_RAW = Format(
    "camera raw",
    rb"II\*\0....CR\x02|....ftypcrx |II\x1a\0\0\0HEAP|FUJIFILM|IIR[OS]|MMOR|IIU\0|FOVb|\0MRM",
    "3fr arw cr2 cr3 crw dcr dng erf iiq kdc mef mos mrw nef nrw orf pef raf rw2 rwl sr2 srf srw x3f",
    "Develop it to a 16-bit TIFF, for example with darktable or rawpy.",
)
NOT_READ = (
    CAMERA_RAW,
    Format("NIfTI", rb".{344}n[+i]1\0|....n[+i]2\0", "nii nii.gz", _SLICE.format("nibabel")),
    Format("DICOM", rb".{128}DICM", "dcm dicom", _SLICE.format("pydicom")),
    Format("NRRD", rb"NRRD000", "nrrd nhdr", _SLICE.format("SimpleITK")),
    Format("MetaImage", rb"ObjectType ?=", "mha mhd", _SLICE.format("SimpleITK")),
    Format("FITS", rb"SIMPLE  =", "fits fit fts", _SLICE.format("Astropy")),
    Format("MRC", rb".{208}MAP ", "mrc", _SLICE.format("mrcfile")),
    Format("Zeiss CZI", rb"ZISRAW", "czi", _SLICE.format("Fiji")),
    Format("Nikon ND2", rb"\xda\xce\xbe\x0a", "nd2", _SLICE.format("Fiji")),
    Format("Leica LIF", b"", "lif", _SLICE.format("Fiji")),
    Format("MATLAB", rb"MATLAB \d", "mat", _SLICE.format("imwrite")),
    Format("HDF5", rb"\x89HDF", "h5 hdf5", _SLICE.format("h5py")),
    Format(
        "NumPy", rb"\x93NUMPY", "npy npz", "Load it and pass the array to stiqe.score, or save it as a TIFF."
    ),
    Format("Radiance HDR", rb"#\?(RADIANCE|RGBE)", "hdr", "Convert it to OpenEXR or a float TIFF."),
    Format("Photoshop", rb"8BPS", "psd psb", _CONVERT),
    Format("GIMP XCF", rb"gimp xcf", "xcf", _CONVERT),
    Format("JPEG XR", rb"II\xbc", "jxr wdp", _CONVERT),
    Format("JPEG-LS", rb"\xff\xd8\xff\xf7", "jls", "Convert it to PNG, for example with FFmpeg."),
    Format("BPG", rb"BPG\xfb", "bpg", "Decode it to PNG with bpgdec."),
    Format("DPX", rb"SDPX|XPDS", "dpx", _CONVERT),
    Format("Cineon", rb"\x80\x2a\x5f\xd7", "cin", _CONVERT),
    Format("DDS", rb"DDS ", "dds", _CONVERT),
    Format("QOI", rb"qoif", "qoi", _CONVERT),
    Format("PAM", rb"P7\n", "pam", _CONVERT),
    Format("SGI", rb"\x01\xda[\0\x01]", "sgi", _CONVERT),
    Format("Sun raster", rb"\x59\xa6\x6a\x95", "ras", _CONVERT),
    Format("Targa", b"", "tga", _CONVERT),
    Format("PCX", b"", "pcx", _CONVERT),
    Format("Windows icon", b"", "ico", _CONVERT),
    Format("PDF", rb"%PDF", "pdf", _DRAW),
    Format("PostScript", rb"%!PS", "eps ps", _DRAW),
    Format("SVG", rb"(.*\?>)?\s*<svg", "svg", _DRAW),
    Format("video", rb"....ftyp|\x1aE\xdf\xa3|RIFF....AVI |YUV4MPEG2", "mp4 mov mkv webm avi y4m", _FRAME),
    Format("raw YUV", b"", "yuv", _FRAME),
    Format("raw sample", b"", "raw", "Save it as a TIFF, which records its size and depth."),
    Format("Git LFS pointer", rb"version https://git-lfs", "", "Fetch the image with: git lfs pull"),
)
SUFFIXES = {f".{suffix}" for each in READ for suffix in each.suffixes.split()}


def format_of(path: Path) -> Format:
    """One of the formats that are read, whatever the file is called. Others are refused."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise StiqeError(f"{path} is empty.")
    signed = (each for each in (*READ, *NOT_READ) if each.signature)
    found = next((each for each in signed if re.match(each.signature, head, re.DOTALL)), None)
    if found is None or found.name == "TIFF":  # most raw formats, and some DICOM files, begin as a TIFF does
        found = unread_format(path) or found
    if found is None:
        raise StiqeError(f"{path} is not an image, or is damaged.")
    if found.remedy:
        raise refusal(path, found)
    return found


def unread_format(path: Path) -> Format | None:
    """By its suffix."""
    name = path.name.lower()
    return next(
        (each for each in NOT_READ for end in each.suffixes.split() if name.endswith(f".{end}")), None
    )


def refusal(path: Path, found: Format) -> StiqeError:
    return StiqeError(f"{path} is in the {found.name} format, which STIQE does not read. {found.remedy}")
