"""Whether a NetCDF-4 file is all in itself.

NetCDF-4 is HDF5, in which a variable may take its bytes from any other file on the machine. No
NetCDF writer makes such a variable, but the library would read one, and an upload could hold one.
"""

from pathlib import Path

from surgeview.errors import InputError
from surgeview.storage import NETCDF_LOCK, PathLike


def check_self_contained(path: Path, *, source: PathLike) -> None:
    with path.open("rb") as stream:
        if stream.read(4) != b"\x89HDF":
            return
        import h5py

        def outside(name: str, link: object) -> bool | None:
            if not isinstance(link, h5py.HardLink):
                return True
            item = file[name]
            return (
                isinstance(item, h5py.Dataset) and (item.is_virtual or bool(item.external))
            ) or None

        try:
            with NETCDF_LOCK, h5py.File(stream, "r") as file:
                found = file.visititems_links(outside)
        except (OSError, RuntimeError, ValueError, TypeError, KeyError, SystemError) as error:
            raise InputError("is damaged or cut short", source=source) from error
    if found:
        raise InputError("links to data in other files, which is not followed", source=source)
