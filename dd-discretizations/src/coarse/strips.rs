//! The discontinuous coarse space of a decomposition into strips.

use super::axis_basis::AxisBasis;
use super::tensor_basis::TensorBasis;
use crate::grid::split_index;
use crate::{BoxPartition, Error, Lattice};
use dd_traits::{CoarseBasis, CoarseSpace, Communicator, Restriction, Scalar};
use std::ops::Range;

/// Functions that are linear across each strip, piecewise linear along it, and jump between strips:
/// section 8.1 of Dubois, Gander, Loisel, St-Cyr and Szyld (2012).
///
/// Strip j has its own basis Q_j. For overlapping strips they are glued to the [`CoarseSpace`]
/// P = Σ R̃_jᵀ Q_j, in which an unknown takes its owner's values. Strips that only touch need
/// [`stacked_basis`](Self::stacked_basis), which keeps the jumps.
///
/// A strip that owns a single grid line has one function across, so that P keeps its full rank.
///
/// ```
/// use dd_discretizations::{FiniteDifferences, Grid, StripSpace};
///
/// let strips = FiniteDifferences::<f64>::new(Grid::unit(2, 16)?).lattice().strips(0, 4)?;
/// assert_eq!(StripSpace::new(&strips, 4)?.dimension(), 4 * 2 * 3);
/// # Ok::<(), dd_discretizations::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StripSpace {
    lattice: Lattice,
    /// The axis that is cut.
    axis: usize,
    profiles: Vec<Profile>,
    functions: TensorBasis,
}

/// The functions across one strip.
#[derive(Clone, Debug)]
struct Profile {
    /// Where they are 1 and 0, and 0 and 1.
    ends: [f64; 2],
    /// Their numbers. With only one, it is the second.
    numbers: Range<usize>,
}

impl Profile {
    fn at(&self, x: f64) -> Vec<(usize, f64)> {
        let [start, end] = self.ends;
        let rising = if start == end {
            1.0
        } else {
            (x - start) / (end - start)
        };
        let values = [1.0 - rising, rising]
            .into_iter()
            .skip(2 - self.numbers.len());
        self.numbers
            .clone()
            .zip(values)
            .filter(|entry| entry.1 != 0.0)
            .collect()
    }
}

impl StripSpace {
    /// The space with `intervals` pieces along the strips, whose nodes are the grid lines nearest to
    /// equal numbers of steps. The paper takes as many intervals as strips.
    ///
    /// # Errors
    /// If more than one axis is cut, or the intervals outnumber the steps or leave no node.
    pub fn new(strips: &BoxPartition, intervals: usize) -> Result<Self, Error> {
        let (lattice, counts) = (strips.lattice(), strips.shape());
        let axis = counts.iter().position(|&count| count > 1).unwrap_or(0);
        if counts[axis] != strips.count() {
            let problem = format!(
                "{counts:?} boxes are not strips; cut one axis only, or use a `CoarseMesh`"
            );
            return Err(Error::invalid("strips", problem));
        }
        let profiles = profiles(strips, axis);
        let along = |other: usize| {
            if other != axis {
                return Ok(AxisBasis::hats(
                    lattice,
                    other,
                    even_nodes(lattice, other, intervals)?,
                ));
            }
            let owners = strips
                .pieces(axis)
                .into_iter()
                .zip(lattice.axis_coordinates(axis));
            let count = profiles.iter().map(|profile| profile.numbers.len()).sum();
            Ok::<_, Error>(AxisBasis {
                count,
                rows: owners.map(|(strip, &x)| profiles[strip].at(x)).collect(),
            })
        };
        let functions = TensorBasis::new(
            [along(0)?, along(1)?, along(2)?],
            "use two intervals or more",
        )?;
        Ok(Self {
            lattice: lattice.clone(),
            axis,
            profiles,
            functions,
        })
    }

    /// The same space for a process that owns only these rows of the matrix.
    ///
    /// # Errors
    /// If there are no such rows.
    pub fn with_owned_rows(self, rows: Range<usize>) -> Result<Self, Error> {
        Ok(Self {
            functions: self.functions.with_owned_rows(rows)?,
            ..self
        })
    }

    /// The number of coarse functions, over all strips.
    pub fn dimension(&self) -> usize {
        self.functions.dimension()
    }

    /// Q̄ = diag(Q_j), a basis for the stacked vectors of an augmented system on `strips`. Each process
    /// gives its own strips, which are numbered rank by rank.
    ///
    /// A strip's functions continue linearly beyond the lines that it owns, so they correct its own copy
    /// of the interface too.
    ///
    /// # Errors
    /// If the strips are not as many as those of the space, or an unknown does not exist.
    pub fn stacked_basis<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        strips: &dyn Restriction,
    ) -> Result<CoarseBasis<T>, dd_traits::Error> {
        let (starts, limit) = (comm.starts(strips.subdomain_count()), self.functions.size());
        dd_traits::Error::check_length(
            "the list of strips",
            self.profiles.len(),
            starts[comm.size()],
        )?;
        let own = self.profiles[starts[comm.rank()]..starts[comm.rank() + 1]]
            .iter()
            .enumerate();
        let copies =
            own.flat_map(|(j, profile)| strips.unknowns(j).iter().map(move |&i| (profile, i)));
        comm.agree(
            copies
                .clone()
                .find(|copy| copy.1 >= limit)
                .map_or(Ok(()), |(_, index)| {
                    Err(dd_traits::Error::IndexOutOfRange {
                        what: "an unknown of a strip".into(),
                        index,
                        limit,
                    })
                }),
        )?;
        let row = |(profile, unknown): (&Profile, usize)| {
            let across = profile.at(self.coordinate_near(profile, unknown));
            let mut factors = self.functions.factors(unknown);
            factors[self.axis] = &across;
            self.functions.products(factors).collect::<Vec<_>>()
        };
        Ok(CoarseBasis::new(
            self.functions.owned_columns(comm),
            copies.map(row).collect(),
        ))
    }

    /// An unknown's coordinate across the strips; on a periodic axis, its image nearest to a strip.
    fn coordinate_near(&self, profile: &Profile, unknown: usize) -> f64 {
        let x = self.lattice.axis_coordinates(self.axis)
            [split_index(unknown, self.lattice.shape())[self.axis]];
        let axis = &self.lattice.grid().axes()[self.axis];
        if !axis.is_periodic() {
            return x;
        }
        let period = axis.points()[axis.steps()] - axis.points()[0];
        x + period * ((profile.ends[0].midpoint(profile.ends[1]) - x) / period).round()
    }
}

fn profiles(strips: &BoxPartition, axis: usize) -> Vec<Profile> {
    let lattice = strips.lattice();
    let (lines, side) = (
        lattice.axis_coordinates(axis),
        lattice.grid().axes()[axis].points()[0],
    );
    let mut count = 0;
    let profile = |ranges: [Range<usize>; 3]| {
        let owned = &lines[ranges[axis].clone()];
        // Starting at the side keeps the function that vanishes there, if there is room for only one.
        let start = if ranges[axis].start == 0 {
            side
        } else {
            owned[0]
        };
        let numbers = count..count + owned.len().min(2);
        count = numbers.end;
        Profile {
            ends: [start, owned[owned.len() - 1]],
            numbers,
        }
    };
    strips.ranges().map(profile).collect()
}

/// The coordinates of the grid lines that divide an axis into `intervals`, without its sides.
fn even_nodes(lattice: &Lattice, axis: usize, intervals: usize) -> Result<Vec<f64>, Error> {
    let Some(axis) = lattice.grid().axes().get(axis) else {
        return Ok(Vec::new());
    };
    let steps = axis.steps();
    if !(1..=steps).contains(&intervals) {
        let problem = format!(
            "{intervals} along strips of {steps} steps; each interval needs one step at least"
        );
        return Err(Error::invalid("number of intervals", problem));
    }
    let nodes = usize::from(!axis.is_periodic())..intervals;
    Ok(nodes
        .map(|node| axis.points()[(node * steps + intervals / 2) / intervals])
        .collect())
}

impl<T: Scalar, Fine> CoarseSpace<T, Fine> for StripSpace {
    fn basis(&self, comm: &dyn Communicator, _: &Fine) -> Result<CoarseBasis<T>, dd_traits::Error> {
        self.functions.basis(comm)
    }

    fn name(&self) -> String {
        "discontinuous strip space".into()
    }
}
