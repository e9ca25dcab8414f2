"""Writes scipy-types.zip: a 4x6 matrix in every real type and sparse format, with what SciPy makes of it."""

import io
import zipfile

import numpy as np
import scipy.sparse

CODES = "b1 i1 i2 i4 i8 u1 u2 u4 u8 f4 f8".split()

# For each format, the shape of its data and its other arrays. Places repeat, and the diagonals reach outside the matrix.
LAYOUTS: dict[str, tuple[tuple[int, ...], dict[str, list[int]]]] = {
    "coo": ((9,), {"row": [3, 0, 3, 1, 3, 0, 2, 3, 2], "col": [5, 1, 5, 0, 5, 1, 2, 0, 2]}),
    "csr": ((9,), {"indices": [4, 1, 4, 0, 5, 5, 2, 5, 0], "indptr": [0, 3, 3, 4, 8]}),
    "csc": ((8,), {"indices": [3, 0, 3, 3, 1, 1, 2, 2], "indptr": [0, 4, 4, 6, 6, 6, 8]}),
    "bsr": ((4, 2, 3), {"indices": [1, 0, 1, 1], "indptr": [0, 2, 4]}),
    "dia": ((5, 8), {"offsets": [0, -5, 2, -3, 7]}),
}


def entries(code: str, shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    if code == "b1":
        return random.random(shape) < 0.8
    if code[0] == "f":
        return random.normal(size=shape).astype(code)
    limits = np.iinfo(code)
    return random.integers(max(limits.min, -(2**52)), min(limits.max, 2**52), shape, dtype=code)


def packed(arrays: dict[str, np.ndarray]) -> bytes:
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def matrix_file(code: str, layout: str, random: np.random.Generator) -> bytes:
    shape, indices = LAYOUTS[layout]
    arrays = {name: np.array(values, "i4") for name, values in indices.items()}
    arrays["format"] = np.array(layout.encode())
    arrays["shape"] = np.array([4, 6])
    arrays["data"] = entries(code, shape, random)
    arrays["dense"] = scipy.sparse.load_npz(io.BytesIO(packed(arrays))).toarray().astype("f8")
    if layout in ("csc", "bsr"):  # as a big-endian machine saves it
        arrays = {name: array.astype(array.dtype.newbyteorder(">")) for name, array in arrays.items()}
    return packed(arrays)


def main() -> None:
    random = np.random.default_rng(1)
    with zipfile.ZipFile("scipy-types.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for code in CODES:
            for layout in LAYOUTS:
                archive.writestr(f"{code}-{layout}.npz", matrix_file(code, layout, random))


if __name__ == "__main__":
    main()
