"""How kernels are compiled, and where the machine code is kept.

Kernels never allocate: every buffer comes from the caller. That lets them run without Numba's
reference counting, whose atomic operations would otherwise dominate the small loops.
"""

import gc
import hashlib
import os
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary, get_host_cpu_features
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from platformdirs import user_cache_path

from mixreg.support.locks import locked

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_PATIENCE_SECONDS = 300  # for another process's compile, after which this one does its own
_RARELY = 1_000_000  # new objects between collections
_ONE_AT_A_TIME = threading.Lock()  # the cache folder is a global setting of Numba


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is linked into its callers, and never assembled by itself.

    It keeps only Numba's first, quick optimisation, without which a small fit is a fifth slower.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnly(Compiler):
    """Numba makes machine code for every function, and again within each of its callers. Python
    calls only an `Entry`, so for every other kernel that work would be thrown away."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        context = self.state.targetctx
        self.state.library = _LinkOnlyLibrary(context.codegen(), "kernel")
        # Numba files each kernel under a built-in function of its own, which here is never called.
        self.state.targetctx = context.subtarget(get_executable=lambda *_: [].copy)


class _Kernel(CPUDispatcher):
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """Numba would compile it again for every constant that it is given."""
        return super().get_call_template(tuple(map(numba.types.unliteral, arguments)), keywords)


def kernel(function: Callable[..., Any], inline: bool = False) -> Any:
    """Mark a function that only other kernels call."""
    options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": inline, **_OPTIONS}
    return _Kernel(function, targetoptions=options, pipeline_class=_LinkOnly)


inlined = partial(kernel, inline=True)


def has_feature(name: str) -> bool:
    """Whether the code that Numba makes here may use this feature of the processor."""
    features = numba.config.CPU_FEATURES
    return f"+{name}" in (get_host_cpu_features() if features is None else features).split(",")


def _digest(sources: Iterable[Path]) -> str:
    """Of the files as written: parsing them would add a twentieth to a small fit."""
    return hashlib.sha256(b"\0".join(map(Path.read_bytes, sorted(sources)))).hexdigest()[:16]


@cache
def cache_folder() -> Path:
    """A writable folder named for the engine's source, as Numba misses edits to a callee."""
    engine = Path(__file__).resolve().parent
    installation = zlib.crc32(f"{engine} {sys.version} {numba.__version__}".encode())
    sources = [*engine.glob("*.py"), *engine.glob("normal/*.py")]
    name = f"{_digest(sources)}-{installation:08x}"
    folder = Path(os.environ.get("MIXREG_CACHE_DIR") or user_cache_path("mixreg")) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        print(
            f"mixreg: cannot write to {folder.parent}, so every run compiles afresh. "
            "Set MIXREG_CACHE_DIR to a writable folder.",
            file=sys.stderr,
        )
        return Path(tempfile.mkdtemp(prefix="mixreg-"))
    return folder


def _load(name: str, sources: Sequence[Path], notice: str | None, build: Callable[[], Any]) -> Any:
    """Compile, or load what was compiled. Code beyond the engine's own has a folder within its."""
    folder = cache_folder() / _digest(sources) if sources else cache_folder()
    folder.mkdir(exist_ok=True)
    usual, thresholds = numba.config.CACHE_DIR, gc.get_threshold()
    # Numba's cache index is not safe under concurrent writers; the lock also means that of many
    # jobs starting at once, one compiles and the rest load its work.
    with _ONE_AT_A_TIME, locked(folder / f"{name}.lock", _PATIENCE_SECONDS):
        stored = list(folder.glob(f"*/*.{name}-*.nb[ci]"))
        if notice and not stored:
            print(f"mixreg: {notice}", file=sys.stderr, flush=True)
        numba.config.CACHE_DIR = str(folder)
        gc.set_threshold(_RARELY)  # the collector would spend a tenth of a compile on live objects
        try:
            return build()
        except Exception:
            # A damaged cache file fails in any number of ways. A real fault recurs below.
            if not stored:
                raise
            for path in stored:
                path.unlink()
            return build()
        finally:
            numba.config.CACHE_DIR = usual
            gc.set_threshold(*thresholds)


def compile_callback(function: Callable[..., Any], signature: Any, sources: Sequence[Path]) -> Any:
    """A kernel that others call by its `address`."""
    build = partial(numba.cfunc(signature, cache=True, error_model="numpy", _nrt=False), function)
    return _load(function.__name__, sources, None, build)


class Entry:
    """A kernel that Python calls: compiled once per machine, then loaded from disk.

    `sources` are the files that it uses from outside the engine's own folder.
    """

    def __init__(
        self, function: Callable[..., Any], notice: str | None = None, sources: Iterable[Path] = ()
    ) -> None:
        self._function, self._notice, self._sources = function, notice, list(sources)
        self._compiled: Any = None

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            build = partial(self._build, tuple(map(numba.typeof, arguments)))
            self._compiled = _load(self._function.__name__, self._sources, self._notice, build)
        return self._compiled(*arguments)

    def _build(self, signature: tuple[Any, ...]) -> Any:
        compiled = numba.njit(cache=True, **_OPTIONS)(self._function)
        compiled.compile(signature)
        return compiled
