//! Rectangular matrices, blocks and plain factors, against dense ones.

use crate::suite::dense::*;
use crate::suite::ranks::{rows_of, share};
use crate::suite::systems::*;
use dd_algebraic::nalgebra::{DMatrix, DVector};
use dd_algebraic::*;
use std::ops::Range;

type C = Complex<f64>;

/// Compares both products with those of `dense`.
fn assert_products(comm: &dyn Communicator, b: &RectangularMatrix<C>, dense: &DMatrix<C>) {
    let own = |count: usize| {
        let start = comm.starts(count)[comm.rank()];
        start..start + count
    };
    let rows = own(b.owned_rows());
    let columns = own(b.owned_columns());
    let x = DVector::from_vec(random_vector::<C>(dense.ncols(), 1));
    let y = DVector::from_vec(random_vector::<C>(dense.nrows(), 2));

    let mut found = vec![C::of(f64::NAN); rows.len()];
    b.apply(comm, &x.as_slice()[columns.clone()], &mut found);
    assert!(gap(&found, &(dense * x).as_slice()[rows.clone()]) < 1e-13);
    let mut found = vec![C::of(f64::NAN); columns.len()];
    b.apply_adjoint(comm, &y.as_slice()[rows.clone()], &mut found);
    assert!(gap(&found, &(dense.adjoint() * y).as_slice()[columns]) < 1e-13);
    for (row, global) in rows.enumerate() {
        assert!(
            b.row(row)
                .all(|(column, value)| value == dense[(global, column)])
        );
    }
}

#[test]
fn a_rectangular_matrix_and_its_adjoint_multiply_on_any_ranks() {
    let square = DMatrix::from(&random_matrix::<C>(40, 1));
    for dense in [
        square.rows(5, 17).into_owned(),
        square.columns(9, 2).into_owned(),
    ] {
        let check = |comm: &dyn Communicator| {
            let rows = rows_of(&CsrMatrix::from(&dense), share(comm, dense.nrows()));
            let b = RectangularMatrix::from_rows(comm, &rows, share(comm, dense.ncols()).len());
            assert_products(comm, &b.unwrap(), &dense);
        };
        check(&Serial);
        InProcess::run(3, |comm| check(comm));
    }
}

#[test]
fn blocks_have_the_chosen_entries_and_a_square_one_can_be_solved() {
    let a = random_matrix::<C>(45, 2);
    // The last rank has no pressure, and velocities come in falling order.
    let is_pressure = |i: &usize| i % 3 == 1 && *i < 30;
    let pressures = |rows: Range<usize>| Vec::from_iter(rows.filter(is_pressure));
    let velocities = |rows: Range<usize>| Vec::from_iter(rows.rev().filter(|i| !is_pressure(i)));
    let all_velocities = [0..15, 15..30, 30..45].map(velocities).concat();
    let dense = DMatrix::from(&a).select_columns(&all_velocities);
    let rhs = random_vector::<C>(all_velocities.len(), 3);
    let solution = InProcess::run(3, |comm| {
        let rows = share(comm, 45);
        let matrix = DistributedMatrix::from_rows(comm, &rows_of(&a, rows.clone())).unwrap();
        let own = velocities(rows.clone());
        let b = matrix.block(comm, &pressures(rows), &own).unwrap();
        assert_products(comm, &b, &dense.select_rows(&pressures(0..45)));

        let block = matrix.square_block(comm, &own).unwrap();
        let rhs = &rhs[block.own_rows()];
        let mut x = rhs.to_vec();
        Schwarz::direct(comm, block)
            .unwrap()
            .apply(comm, rhs, &mut x);
        x
    });
    let expected = direct_solution(&CsrMatrix::from(&dense.select_rows(&all_velocities)), &rhs);
    assert!(gap(&solution.concat(), &expected) < 1e-12);
}

#[test]
fn one_ranks_bad_block_is_every_ranks_error() {
    let a = five_point(3, 0.0);
    InProcess::run(3, |comm| {
        let mut rows = rows_of(&a, share(comm, 9));
        let matrix = DistributedMatrix::from_rows(comm, &rows).unwrap();
        let first = matrix.own_rows().start;
        let foreign = matrix.block(comm, &[first], &[0]).unwrap_err().to_string();
        assert!(
            foreign.contains("rank 1") && foreign.contains("index 0"),
            "{foreign}"
        );
        let repeated = matrix.square_block(comm, &[first, first]).unwrap_err();
        assert!(repeated.to_string().contains("repeated"));
        let narrow = RectangularMatrix::from_rows(comm, &rows, 2).unwrap_err();
        assert!(narrow.to_string().contains("is 9, but 6"), "{narrow}");
        if comm.rank() == 2 {
            rows.values_mut()[0] = f64::INFINITY;
        }
        let endless = RectangularMatrix::from_rows(comm, &rows, 3).unwrap_err();
        assert!(endless.to_string().contains("in row 6"), "{endless}");
    });
}

#[test]
fn a_factorization_solves_in_one_line_and_refuses_what_it_cannot() -> Result<(), Error> {
    let a = random_matrix::<C>(50, 3);
    let b = random_vector(50, 1);
    assert!(
        gap(
            &Factorization::new(&a)?.solve(&b)?,
            &direct_solution(&a, &b)
        ) < 1e-13
    );
    assert!(Factorization::new(&a)?.solve(&b[1..]).is_err());
    assert_eq!(
        Factorization::<f64>::new(&CsrMatrix::zeros(0, 0))?.solve(&[])?,
        []
    );

    for (columns, values, message) in [
        (2, &[1.0, 1.0, 1.0, 1.0][..], "singular"),
        (2, &[1.0, 0.0, 0.0, 0.0], "singular"),
        (2, &[1.0, 0.0, f64::NAN, 1.0], "not finite in row 1"),
        (1, &[1.0, 1.0], "a row of the matrix is 1"),
    ] {
        let matrix = CsrMatrix::from(&DMatrix::from_row_slice(2, columns, values));
        let error = Factorization::new(&matrix)
            .err()
            .expect(message)
            .to_string();
        assert!(error.contains(message), "{error}");
    }
    Ok(())
}

#[test]
fn the_factors_of_each_ranks_diagonal_block_are_block_jacobi() {
    let a = random_matrix::<f64>(60, 4);
    let b = random_vector::<f64>(60, 1);
    let solve = |comm: &dyn Communicator| {
        let rows = share(comm, 60);
        let matrix = DistributedMatrix::from_rows(comm, &rows_of(&a, rows.clone())).unwrap();
        let block = DMatrix::from(&a)
            .view_range(rows.clone(), rows.clone())
            .into_owned();
        let mut factors = Factorization::new(&CsrMatrix::from(&block)).unwrap();
        let mut x = vec![0.0; rows.len()];
        let outcome =
            Krylov::default()
                .rtol(1e-12)
                .solve(comm, &matrix, &mut factors, &b[rows], &mut x);
        assert_eq!(outcome.unwrap().iterations == 1, comm.size() == 1);
        x
    };
    for x in [
        solve(&Serial),
        InProcess::run(3, |comm| solve(comm)).concat(),
    ] {
        assert!(gap(&x, &direct_solution(&a, &b)) < 1e-10);
    }
}
