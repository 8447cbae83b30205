//! Where `--plot-subdomains` draws the rows of a matrix.

use crate::arguments::Options;
use crate::fault::Fault;
use crate::knowledge::read_nodes;
use crate::ranks::on_first;
use crate::shares::Shares;
use dd_solve::discretizations::Point;
use dd_solve::formats::ReadOptions;

/// The point of each row on the first rank, from `--coordinates`.
#[derive(Default)]
pub struct Positions {
    pub points: Vec<Point>,
    /// Whether the file has a row for each unknown, so that it tells the solver nothing.
    pub are_only_drawn: bool,
}

impl Positions {
    /// There are none unless the picture is asked for.
    pub fn read(shares: Shares, options: &Options) -> Result<Self, Fault> {
        if options.plot_subdomains.is_none() {
            return Ok(Self::default());
        }
        let missing = "--plot-subdomains needs the --coordinates of the unknowns or of their nodes";
        let path = options.coordinates.as_ref().ok_or(missing)?;
        let all_rows = |total| {
            Shares { total, ..shares }.read_with::<f64>(path, ReadOptions::default().any_shape())
        };
        let (coordinates, nodes): (_, Vec<usize>) = match &options.nodes {
            Some(file) => {
                let nodes = read_nodes(shares, file)?[..shares.own().len()].to_vec();
                let last = shares
                    .comm
                    .greatest(nodes.iter().max().map_or(0.0, |&last| last as f64));
                (all_rows(last as usize + 1)?, nodes)
            }
            None => {
                let coordinates = all_rows(1)?;
                let count = coordinates.nrows();
                if !shares.total.is_multiple_of(count) {
                    return Err(format!(
                        "{}: its {count} points do not fit {} unknowns",
                        path.display(),
                        shares.total
                    )
                    .into());
                }
                let nodes = shares
                    .own()
                    .map(|row| row / (shares.total / count))
                    .collect();
                (coordinates, nodes)
            }
        };
        let point = |node: usize| {
            [0, 1, 2].map(|axis| coordinates.get((node, axis)).copied().unwrap_or(0.0))
        };
        Ok(Self {
            points: on_first(shares.comm, &Vec::from_iter(nodes.into_iter().map(point))),
            are_only_drawn: options.nodes.is_none() && coordinates.nrows() == shares.total,
        })
    }
}
