"""The option ``--tiled`` of ``delaunay`` and ``grid``, and the Dask cluster that it runs on."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np
import typer

from ..files import PointFile
from ..files.chunks import ChunkedFiles
from ..kernel.protocols import DelaunayKernel
from ..numbertypes.errors import InputError, require
from .console import counted, say, working
from .options import check_positive, in_panel, refuse, with_options
from .reading import Reading, announce

if TYPE_CHECKING:
    from ..tiled.driver import TiledResult
    from ..tiled.loading import LoadedInput

_LOOPBACK = "127.0.0.1"
_CONNECTING_SECONDS = 10
_DASK_SETTINGS = {  # turn off Dask's web pages and its profiler thread
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
}


_option = in_panel("Tiles")


@attrs.frozen(kw_only=True)
class Tiles:
    """The options of every command that can work in tiles."""

    workers: Annotated[
        int | None,
        typer.Option(
            metavar="COUNT",
            help="The number of threads, or of processes with --tiled. Default: one for each core.",
        ),
    ] = None
    tiled: Annotated[
        bool, _option("Work in tiles on Dask, for more points than fit in memory.", "--tiled")
    ] = False
    scheduler: Annotated[
        str | None,
        _option("Use the Dask cluster at this address instead of starting one.", metavar="ADDRESS"),
    ] = None
    tile_points: Annotated[
        int | None,
        _option("Roughly how many points go in a tile. Default: 2 million.", metavar="COUNT"),
    ] = None
    scratch: Annotated[
        str | None,
        _option("The folder for temporary files. Default: the output's folder.", metavar="FOLDER"),
    ] = None

    def __attrs_post_init__(self) -> None:
        if not self.tiled:
            refuse("needs --tiled", **attrs.asdict(self) | {"workers": None})
            return
        check_positive(tile_points=self.tile_points, workers=self.workers)
        if self.scheduler:
            refuse(
                "cannot be combined with --scheduler, since that cluster has its own workers",
                workers=self.workers,
            )

    @contextmanager
    def triangulated(
        self,
        sources: Sequence[str],
        reading: Reading,
        kernel: DelaunayKernel,
        output: str | None,
        check: Callable[[PointFile, "LoadedInput"], object] = lambda *_: None,
        **more: Any,
    ) -> Iterator["TiledResult"]:
        """Yield the triangulation while the cluster runs.

        ``check`` is called once the input is loaded, before it is triangulated.
        """
        from ..tiled.driver import TILE_POINTS, triangulate_in_tiles  # Numba is slow to import
        from ..tiled.kernels import agreeing_kernel

        refuse("cannot be combined with --tiled", exact=reading.exact, layer=reading.layer)
        names = "columns", "layout", "format", "heights", "where", "skip_missing"
        files = ChunkedFiles.of(sources, **{name: getattr(reading, name) for name in names} | more)
        checked, size = agreeing_kernel(kernel), self.tile_points or TILE_POINTS
        files.parts(size)  # report a wrong path or header before the cluster starts
        folder = self.scratch or (Path(output).resolve().parent if output else None)

        def review(loaded: "LoadedInput") -> None:
            nothing = np.empty((0, loaded.width))
            file = PointFile(nothing, loaded.columns, notes=loaded.notes, crs=loaded.crs)
            file = reading.in_crs(file)
            announce(sources, file, loaded.size)
            check(file, loaded)

        with ExitStack() as cleanup, self._client():  # close the cluster before cleanup
            result = triangulate_in_tiles(files, checked, size, folder, working, review)
            cleanup.callback(result.scratch.remove)
            say(
                f"{counted(len(result.tiles), 'tile')}, which exchanged "
                f"{counted(result.points_sent, 'point')} in {counted(result.rounds, 'round')}"
            )
            yield result

    @contextmanager
    def _client(self) -> Iterator[None]:
        distributed = require("distributed", "tiled", "--tiled")
        with ExitStack() as stack:
            with working("Connecting" if self.scheduler else "Starting workers"):
                target = self.scheduler or stack.enter_context(local_cluster(self.workers))
                try:
                    stack.enter_context(distributed.Client(target, timeout=_CONNECTING_SECONDS))
                except (OSError, ValueError) as error:
                    raise InputError(
                        f"no Dask scheduler answers at {target} ({error}); check --scheduler"
                    ) from None
            yield


with_tile_options = with_options("tiles", Tiles)


@contextmanager
def local_cluster(workers: int | None, **options: Any) -> Iterator[Any]:
    """A cluster of one process for each worker.

    It listens only on the loopback address, and has no dashboard.
    """
    from ..algorithms.resources.parallel import resolve_workers

    dask, distributed = (require(name, "tiled", "--tiled") for name in ("dask", "distributed"))
    with (
        dask.config.set(_DASK_SETTINGS),
        distributed.LocalCluster(
            n_workers=resolve_workers(workers),
            threads_per_worker=1,
            host=_LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},  # not Dask's port 8787
            silence_logs=logging.CRITICAL,
            **options,
        ) as cluster,
    ):
        yield cluster
