//! Reading and writing matrices, vectors, partitions and meshes.
