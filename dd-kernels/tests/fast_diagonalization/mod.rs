//! Fast diagonalization against dense Kronecker products.

use dd_kernels::scrambled;
use dd_kernels::tensor::{FastDiagonalization, Pencil, Separable, TensorSum};
use dd_traits::nalgebra::{self, DMatrix, DVector, dmatrix};
use dd_traits::{Error, LocalFactors, LocalOperator, LocalSolver};

fn definite(size: usize, seed: usize) -> DMatrix<f64> {
    let root = DMatrix::from_fn(size, size, |i, k| scrambled(i * size + k, seed as u64));
    root.transpose() * root + DMatrix::identity(size, size)
}

/// A tensor sum with full matrices on both axes, and its dense form.
fn random_sum(
    [width, height]: [usize; 2],
    seed: usize,
) -> Result<(TensorSum, DMatrix<f64>), Error> {
    let [kx, mx, ky, my] =
        [(width, 0), (width, 1), (height, 2), (height, 3)].map(|(n, k)| definite(n, 4 * seed + k));
    let dense = my.kronecker(&kx) + ky.kronecker(&mx);
    Ok((
        TensorSum::new(Pencil::new(kx, mx)?, Pencil::new(ky, my)?),
        dense,
    ))
}

fn factor<Op: Separable>(batch: &[Op]) -> Result<Box<dyn LocalFactors<f64>>, Error> {
    FastDiagonalization::default().analyse(batch)?.factor(batch)
}

#[test]
fn a_batch_of_mixed_shapes_gives_the_solutions_of_dense_elimination() -> Result<(), Error> {
    for count in 1..=8 {
        let cases = (0..count)
            .map(|k| random_sum([1 + (3 * k + count) % 7, 1 + (5 * k) % 9], k + 8 * count));
        let (sums, dense): (Vec<_>, Vec<_>) = cases.collect::<Result<_, _>>()?;
        let mut factors = factor(&sums)?;
        let mut values = vec![0.0; factors.slot_count()];
        let mut slots: Vec<Vec<usize>> = sums.iter().map(|sum| vec![0; sum.size()]).collect();
        slots
            .iter_mut()
            .enumerate()
            .for_each(|(member, slots)| factors.slots(member, slots));
        slots
            .iter()
            .flatten()
            .for_each(|&slot| values[slot] = scrambled(slot, 1));
        let given = values.clone();
        factors.solve(&mut values);
        for ((sum, dense), slots) in sums.iter().zip(dense).zip(&slots) {
            let [f, u] =
                [&given, &values].map(|all| DVector::from_fn(slots.len(), |i, _| all[slots[i]]));
            assert!((DMatrix::from(&sum.matrix()) - &dense).amax() < 1e-12);
            assert!(
                (dense.lu().solve(&f).unwrap() - u).amax() < 1e-11,
                "{count} members"
            );
        }
        assert!(factors.is_exact());
    }
    Ok(())
}

/// Applies the first sum, and offers the second in its place.
struct Nearly(TensorSum, TensorSum);

impl LocalOperator<f64> for Nearly {
    fn size(&self) -> usize {
        self.0.size()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply(x, y);
    }
}

impl Separable for Nearly {
    fn tensor_sum(&self) -> &TensorSum {
        &self.1
    }
}

#[test]
fn an_approximation_is_not_called_exact_and_one_of_the_wrong_size_is_refused() -> Result<(), Error>
{
    assert!(!factor(&[Nearly(random_sum([3, 4], 1)?.0, random_sum([3, 4], 2)?.0)])?.is_exact());
    let error = factor(&[Nearly(random_sum([3, 4], 1)?.0, random_sum([3, 3], 2)?.0)])
        .err()
        .unwrap();
    assert!(
        error
            .to_string()
            .contains("one grid point for each unknown")
    );
    Ok(())
}

#[test]
fn bad_matrices_are_refused_with_their_cause_and_member() -> Result<(), Error> {
    let (identity, neumann) = (DMatrix::identity(2, 2), dmatrix![1.0, -1.0; -1.0, 1.0]);
    for (stiffness, cause) in [
        (dmatrix![1.0, 2.0; 0.0, 1.0], "not symmetric"),
        (dmatrix![1.0, 0.0; 0.0, f64::NAN], "not finite"),
        (dmatrix![1.0], "must be 1 × 1"),
    ] {
        assert!(
            Pencil::new(stiffness, identity.clone())
                .unwrap_err()
                .to_string()
                .contains(cause)
        );
    }
    for (mass, expected) in [
        (identity.clone(), "singular"),
        (-identity, "not positive definite"),
    ] {
        let axis = Pencil::new(neumann.clone(), mass)?;
        let error = factor(&[random_sum([2, 2], 0)?.0, TensorSum::new(axis.clone(), axis)]).err();
        assert!(
            matches!(error, Some(Error::LocalSolveFailed { member: 1, cause }) if cause.contains(expected))
        );
    }
    Ok(())
}
