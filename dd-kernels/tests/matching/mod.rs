//! The matching of rows to columns, against a search of all permutations.

use dd_kernels::{Csr, Matching, scrambled};

const SIZE: usize = 6;

/// The largest product of one entry from each column from `column` on, in rows that are not `taken`.
fn best_product(sizes: &[[f64; SIZE]; SIZE], column: usize, taken: u32) -> f64 {
    let with_row =
        |row: usize| sizes[row][column] * best_product(sizes, column + 1, taken | 1 << row);
    let free = (0..SIZE).filter(|row| taken >> row & 1 == 0);
    free.map(with_row).reduce(f64::max).unwrap_or(1.0)
}

#[test]
fn the_matched_diagonal_has_the_largest_product() {
    for seed in 0..300 {
        let size = |index| {
            1e3f64.powf(scrambled(index, seed)) * f64::from(scrambled(index, seed + 300) > 0.0)
        };
        let sizes =
            std::array::from_fn(|row| std::array::from_fn(|column| size(row * SIZE + column)));
        let mut matrix = Csr::default();
        for row in &sizes {
            let row: &[f64; SIZE] = row;
            (0..)
                .zip(row)
                .filter(|entry| *entry.1 > 0.0)
                .for_each(|(column, &value)| matrix.push(column, -value));
            matrix.end_row();
        }
        let mut rows = Matching::new(&matrix).rows;
        let product: f64 = (0..SIZE)
            .map(|column| sizes[rows[column] as usize][column])
            .product();
        assert!(
            product >= (1.0 - 1e-12) * best_product(&sizes, 0, 0),
            "seed {seed}"
        );
        rows.sort_unstable();
        assert_eq!(rows, [0, 1, 2, 3, 4, 5]);
    }
}
