//! The options whose values are arrays.

use crate::solver::SolverBuilder;
use dd_algebraic::nalgebra::DMatrix;
use dd_algebraic::nalgebra_sparse::CooMatrix;
use dd_algebraic::*;
use std::collections::BTreeMap;

pub(super) const TABLE_OPTIONS: [&str; 6] = [
    "partition",
    "nodes",
    "fields",
    "coordinates",
    "near_null_space",
    "null_space",
];

/// Numbers in rows and columns.
#[derive(Clone)]
pub struct Table {
    real: DMatrix<f64>,
    imaginary: Option<DMatrix<f64>>,
}

impl Table {
    /// From `values` that run column after column.
    pub fn new<T: Scalar>(rows: usize, columns: usize, values: &[T]) -> Result<Self, Error> {
        Error::check_length("the table", rows.saturating_mul(columns), values.len())?;
        let part = |of: fn(T) -> f64| {
            DMatrix::from_iterator(rows, columns, values.iter().copied().map(of))
        };
        let is_complex = values.iter().any(|value| value.im() != 0.0);
        Ok(Self {
            real: part(T::re),
            imaginary: is_complex.then(|| part(T::im)),
        })
    }

    fn vectors<T: Scalar>(&self, name: &'static str) -> Result<DMatrix<T>, Error> {
        match &self.imaginary {
            None => Ok(self.real.map(T::of)),
            Some(imaginary) if T::IS_COMPLEX => Ok(self.real.zip_map(imaginary, T::from_parts)),
            Some(_) => Err(Error::invalid(
                name,
                "it is complex, where real numbers are needed",
            )),
        }
    }

    /// Its entries, column after column, if it has this shape and holds numbers from 0 up.
    fn numbers(&self, name: &'static str, shape: (usize, usize)) -> Result<Vec<usize>, Error> {
        let found = self.real.shape();
        if found != shape {
            return Err(Error::invalid(
                name,
                format!("its shape is {found:?}, but {shape:?} was expected"),
            ));
        }
        let whole = |&value: &f64| {
            let is_whole = (0.0..u32::MAX as f64).contains(&value) && value.fract() == 0.0;
            let unfit = || Error::invalid(name, format!("{value} is not a whole number from 0 up"));
            is_whole.then_some(value as usize).ok_or_else(unfit)
        };
        self.vectors::<f64>(name)?.iter().map(whole).collect()
    }
}

/// A matrix with `width` columns from compressed rows, which may be unsorted and may repeat an entry.
pub fn sparse<T: Scalar>(
    name: &'static str,
    width: usize,
    offsets: &[i64],
    columns: &[i64],
    values: &[T],
) -> Result<CsrMatrix<T>, Error> {
    let fits = offsets.first() == Some(&0)
        && offsets.is_sorted()
        && offsets.last() == Some(&(columns.len() as i64));
    if !fits {
        return Err(Error::invalid(
            name,
            "its offsets do not rise from 0 to the number of entries",
        ));
    }
    let lengths = offsets.windows(2).map(|row| (row[1] - row[0]) as usize);
    let rows = lengths
        .enumerate()
        .flat_map(|(row, length)| std::iter::repeat_n(row, length));
    let columns = columns.iter().map(|&column| column as usize).collect();
    let entries = CooMatrix::try_from_triplets(
        offsets.len() - 1,
        width,
        rows.collect(),
        columns,
        values.to_vec(),
    );
    Ok(CsrMatrix::from(&entries.map_err(|fault| {
        Error::invalid(name, fault.to_string())
    })?))
}

/// The rigid motions of rows with these `nodes` and `components`. Nodes with no row may have `coordinates` too.
pub fn rigid_motions<T: Scalar>(
    comm: &dyn Communicator,
    nodes: &[usize],
    components: &[usize],
    coordinates: &DMatrix<f64>,
) -> Result<NearNullSpace<T>, Error> {
    let components: Vec<u8> = components
        .iter()
        .map(|&component| component.min(255) as u8)
        .collect();
    // A plane mesh often has a third coordinate.
    let axes = if comm.any(components.contains(&2)) {
        3
    } else {
        2
    };
    let missing = nodes.iter().find(|&&node| node >= coordinates.nrows());
    let unfit = |node| {
        Error::invalid(
            "coordinates",
            format!(
                "there is no row for node {node}; give a row for each node, and a column for each axis"
            ),
        )
    };
    comm.agree(missing.map(unfit).map_or(Ok(()), Err))?;
    let positions = coordinates
        .columns(0, axes.min(coordinates.ncols()))
        .select_rows(nodes);
    comm.agree(NearNullSpace::rigid_motions(&components, &positions))
}

/// What the user tells about this process's rows.
#[derive(Clone, Default)]
pub(super) struct Tables {
    pub dense: BTreeMap<&'static str, Table>,
    pub gradient: Option<CsrMatrix<f64>>,
    pub block_size: Option<usize>,
    pub has_null_constant: bool,
}

impl Tables {
    /// Hands it to `builder`, for a matrix of which this process has so many `rows`.
    pub fn tell<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        mut builder: SolverBuilder<T>,
        rows: usize,
    ) -> Result<SolverBuilder<T>, Error> {
        let numbers = |name, columns| {
            let table = self.dense.get(name);
            comm.agree(
                table
                    .map(|table| table.numbers(name, (rows, columns)))
                    .transpose(),
            )
        };
        let mut block_size = self.block_size;
        let mut modes = self
            .vectors(comm, "near_null_space")?
            .map(|vectors| comm.agree(NearNullSpace::from_vectors(vectors)))
            .transpose()?;
        let nodes = numbers("nodes", 2)?;
        let nodes = nodes.as_ref().map(|numbers| numbers.split_at(rows));
        match (
            &self.gradient,
            self.vectors::<f64>(comm, "coordinates")?,
            nodes,
        ) {
            (Some(gradient), coordinates, _) => {
                builder =
                    builder.gradient(DiscreteGradient::new(comm, gradient, coordinates.as_ref())?)
            }
            (None, Some(coordinates), Some((nodes, components))) => {
                modes = Some(rigid_motions(comm, nodes, components, &coordinates)?)
            }
            (None, Some(coordinates), None) => {
                let width = self.node_width(comm, rows, &coordinates)?;
                let coordinates = coordinates.columns(0, width).into_owned();
                modes = Some(comm.agree(NearNullSpace::rigid_body_modes(&coordinates))?);
                block_size = Some(width);
            }
            (None, None, _) => {}
        }
        if let Some(width) = block_size {
            builder = builder.block_size(width);
        }
        if let Some(modes) = modes {
            builder = builder.near_null_space(modes);
        }
        if let Some((nodes, components)) = nodes {
            builder = builder.nodes(comm.agree(Nodes::new(nodes, components))?);
        }
        if let Some(labels) = numbers("partition", 1)? {
            builder = builder.partition(Partition::new(&labels));
        }
        if let Some(numbers) = numbers("fields", 1)? {
            builder = builder.fields(Fields::new(comm, &numbers)?);
        }
        let constant = self
            .has_null_constant
            .then(|| DMatrix::from_element(rows, 1, T::ONE));
        Ok(match constant.or(self.vectors(comm, "null_space")?) {
            Some(vectors) => builder.null_space(vectors),
            None => builder,
        })
    }

    fn vectors<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        name: &'static str,
    ) -> Result<Option<DMatrix<T>>, Error> {
        comm.agree(
            self.dense
                .get(name)
                .map(|table| table.vectors(name))
                .transpose(),
        )
    }

    /// The unknowns of each node of an elastic body.
    fn node_width(
        &self,
        comm: &dyn Communicator,
        rows: usize,
        coordinates: &DMatrix<f64>,
    ) -> Result<usize, Error> {
        let (nodes, axes) = coordinates.shape();
        let width = self
            .block_size
            .unwrap_or(comm.total(rows) / comm.total(nodes).max(1));
        let fits = (2..=axes.min(3)).contains(&width) && nodes * width == rows;
        let problem = format!(
            "{nodes} points with {axes} coordinates do not fit {rows} rows; they serve elasticity, with a row for each node of 2 or 3 \
             unknowns, so if some unknowns are removed, give the nodes too"
        );
        comm.agree(
            fits.then_some(width)
                .ok_or(Error::invalid("coordinates", problem)),
        )
    }
}
