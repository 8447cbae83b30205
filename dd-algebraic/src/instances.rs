//! A debug build reuses the generic code that a dependency has compiled. Naming the usual instances
//! here spares each test, example and user's crate from compiling them again.

use crate::*;
use std::hint::black_box;

#[used]
static INSTANCES: [fn(); 2] = [name_instances::<f64>, name_instances::<Complex<f64>>];

fn name_instances<T: Scalar>() {
    black_box([
        DistributedMatrix::<T>::from_rows as *const (),
        DistributedMatrix::<T>::renumbered as _,
        CouplingGraph::new::<T> as _,
        Decomposition::overlapping::<T> as _,
        Decomposition::touching::<T> as _,
        Schwarz::<T>::new as _,
        Schwarz::<T>::apply as _,
        CoarseProblem::<T>::new as _,
        TwoLevel::<T>::apply as _,
        Krylov::<T>::solve as _,
        NeumannMatrices::<T>::algebraic as _,
        SparseSplitting::<T>::from_neumann as _,
        SubdomainIteration::<T>::solve as _,
        TwoLagrange::<T>::new as _,
        TwoLagrange::<T>::solve as _,
        <SmoothedAggregation as CoarseSpace<T, _>>::basis as _,
        ModeAggregation::<T>::basis as _,
        Nicolaides::<T>::basis as _,
        Gdsw::<T>::basis as _,
        GenEo::<T>::basis as _,
    ]);
    black_box(&SparseDirect::default() as &dyn LocalSolver<T, CsrMatrix<T>>);
}
