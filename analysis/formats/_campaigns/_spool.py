import tempfile
import threading

import numpy as np

_MEMORY_BYTES = 64_000_000


class Spool:
    """Arrays kept in memory while they are few, and in a temporary file beyond that."""

    def __init__(self, folder: str | None = None) -> None:
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES, dir=folder)  # noqa: SIM115
        self._items: list[tuple[int, int, tuple[int, ...], np.dtype]] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._items)

    def append(self, values: np.ndarray) -> None:
        self._items.append((self._file.seek(0, 2), values.nbytes, values.shape, values.dtype))
        self._file.write(values.tobytes())

    def __getitem__(self, index: int) -> np.ndarray:
        offset, size, shape, dtype = self._items[index]
        with self._lock:
            self._file.seek(offset)
            return np.frombuffer(self._file.read(size), dtype).reshape(shape)

    def close(self) -> None:
        self._file.close()
