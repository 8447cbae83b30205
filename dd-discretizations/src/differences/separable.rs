//! The one-dimensional factors of a separable operator.

use super::FiniteDifferences;
use super::assembly::{Assembler, AxisStencil, Site};
use crate::sparse_rows::SparseRows;
use crate::{AxisFactor, Error};
use dd_traits::Scalar;

/// The relative difference up to which two coefficients count as the same.
const TOLERANCE: f64 = 1e-13;

impl<T: Scalar> FiniteDifferences<'_, T> {
    /// The factors of the matrix, one for each axis, without assembling it.
    ///
    /// K is tridiagonal, with two corner entries on a periodic axis, and K_x holds a constant reaction.
    /// W is diagonal, with each point's cell width over the mean step.
    ///
    /// # Errors
    /// [`Error::NotSeparable`] unless a_x and b_x depend on x alone, and so on, and η is a sum of
    /// functions of one coordinate. Variable coefficients are checked at every grid point.
    pub fn separable_factors(&self) -> Result<Vec<AxisFactor<T>>, Error> {
        let assembler = Assembler::whole(self)?;
        let lines =
            (0..assembler.dimension()).map(|axis| Line::through_first_site(&assembler, axis));
        let lines = lines.collect::<Result<Vec<_>, _>>()?;
        if !(self.diffusion.is_constant()
            && self.convection.is_constant()
            && self.reaction.is_constant())
        {
            assembler.for_each_site(0..assembler.size(), |site| {
                check_site(&assembler, &lines, site)
            })?;
        }
        lines
            .iter()
            .enumerate()
            .map(|(axis, line)| line.factor(&assembler, axis))
            .collect()
    }
}

/// The coefficients along one grid line.
struct Line<T> {
    stencils: Vec<AxisStencil<T>>,
    /// This axis's term of η.
    reactions: Vec<T>,
}

impl<T: Scalar> Line<T> {
    fn through_first_site(assembler: &Assembler<'_, '_, T>, axis: usize) -> Result<Self, Error> {
        let problem = assembler.problem;
        // All lines meet in the first site, whose reaction must count once.
        let counted = if axis == 0 {
            T::ZERO
        } else {
            problem.reaction.at(assembler.site(0, [0; 3]).point)?
        };
        let mut line = Self {
            stencils: Vec::new(),
            reactions: Vec::new(),
        };
        for place in 0..assembler.spans[axis].len() {
            let site = assembler.site(
                0,
                [0, 1, 2].map(|other| if other == axis { place } else { 0 }),
            );
            line.stencils.push(assembler.axis_stencil(
                &site,
                axis,
                problem.convection.all_at(site.point)?[axis],
            )?);
            line.reactions
                .push(problem.reaction.at(site.point)? - counted);
        }
        Ok(line)
    }

    fn factor(
        &self,
        assembler: &Assembler<'_, '_, T>,
        axis: usize,
    ) -> Result<AxisFactor<T>, Error> {
        let stations = &assembler.spans[axis];
        let mut operator = SparseRows::with_capacity(stations.len(), 3 * stations.len())?;
        let mut widths = SparseRows::with_capacity(stations.len(), stations.len())?;
        for (place, (station, stencil)) in stations.iter().zip(&self.stencils).enumerate() {
            let reaction = self.reactions[place].times(assembler.volume_scale * station.width);
            operator.push(place, stencil.centre + reaction);
            for (end, &entry) in stencil.arms.iter().enumerate() {
                if let Some(neighbour) = station.neighbour(end) {
                    operator.push(neighbour, T::of(entry));
                }
            }
            operator.end_row();
            widths.push(place, T::of(station.width));
            widths.end_row();
        }
        Ok((
            operator.finish(stations.len()),
            widths.finish(stations.len()),
        ))
    }
}

fn check_site<T: Scalar>(
    assembler: &Assembler<'_, '_, T>,
    lines: &[Line<T>],
    site: &Site<'_>,
) -> Result<(), Error> {
    let velocity = assembler.problem.convection.all_at(site.point)?;
    let mut reaction_gap = assembler.problem.reaction.at(site.point)?;
    let mut reaction_size = lines[0].reactions[0].magnitude();
    let mut agrees = true;
    for (axis, line) in lines.iter().enumerate() {
        let place = site.places[axis];
        let [below, above] = line.stencils[place].arms;
        let found = assembler.axis_stencil(site, axis, velocity[axis])?.arms;
        agrees &= (found[0] - below).abs() + (found[1] - above).abs()
            <= TOLERANCE * (below.abs() + above.abs());
        reaction_gap -= line.reactions[place];
        reaction_size += line.reactions[place].magnitude();
    }
    if agrees && reaction_gap.magnitude() <= TOLERANCE * reaction_size {
        return Ok(());
    }
    Err(Error::NotSeparable { point: site.point })
}
