//! Means over time and longitude.

use super::{Atmosphere, MapGrid, State};
use crate::Outcome;

/// The sum of the states of an [`Atmosphere`] that were recorded.
#[derive(Debug)]
pub struct Climate {
    sum: State,
    count: usize,
}

/// Means on each level, from the top, at each latitude of a [`MapGrid`].
#[derive(Debug)]
pub struct ZonalMeans {
    /// The eastward wind.
    pub wind: Vec<Vec<f64>>,
    /// The temperature.
    pub temperature: Vec<Vec<f64>>,
}

impl Climate {
    /// Starts with one state.
    pub fn new(first: &State) -> Self {
        Self {
            sum: first.clone(),
            count: 1,
        }
    }

    /// Adds a state.
    ///
    /// # Panics
    /// If it is on another grid than the first.
    pub fn record(&mut self, state: &State) {
        self.sum.scalars += &state.scalars;
        let sums = self.sum.winds.iter_mut().flatten().flatten();
        sums.zip(state.winds.iter().flatten().flatten())
            .for_each(|(sum, value)| *sum += value);
        self.count += 1;
    }

    /// The means over the recorded states and the longitudes.
    ///
    /// # Errors
    /// If the grid is for another sphere.
    pub fn zonal_means(&self, grid: &MapGrid) -> Outcome<ZonalMeans> {
        let mean = |sums: &[f64]| {
            grid.zonal_mean(sums)
                .iter()
                .map(|sum| sum / self.count as f64)
                .collect()
        };
        let of_level = |level: usize| -> Outcome<(Vec<f64>, Vec<f64>)> {
            Ok((
                mean(&grid.sample_wind(&self.sum.winds[level])?[0]),
                mean(&grid.sample(self.sum.scalar(level))?),
            ))
        };
        let (wind, temperature) = (0..Atmosphere::LEVELS)
            .map(of_level)
            .collect::<Outcome<_>>()?;
        Ok(ZonalMeans { wind, temperature })
    }
}
