"""Work on a Dask cluster: triangles kept on its workers, and settings or seeds spread over them."""
