//! The arguments of `dd-solve mesh`.

use super::{Options, path_or};
use clap::Args;
use dd_solve::discretizations::Region;
use dd_solve::formats::Formula;
use std::path::PathBuf;
use std::str::FromStr;

#[derive(Args)]
#[command(
    after_help = "A GROUP is a physical group's name or number, and an EXPR a formula in x, y and z. \
    Without GROUP=, a setting holds on all cells or on the whole boundary but for its periodic sides. \
    Later settings replace earlier ones."
)]
pub struct MeshArguments {
    /// The mesh, of first or second order, in Gmsh's format 2.2 or 4.1, or - for standard input
    #[arg(value_parser = path_or("/dev/stdin"))]
    pub file: PathBuf,
    /// The coefficient a [default: 1]
    #[arg(long, value_name = "GROUP=EXPR", allow_hyphen_values = true)]
    pub diffusion: Vec<Setting>,
    /// The coefficient c [default: 0]
    #[arg(long, value_name = "GROUP=EXPR", allow_hyphen_values = true)]
    pub reaction: Vec<Setting>,
    /// The source f [default: 0]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub source: Vec<Setting>,
    /// The value of u on a boundary
    #[arg(long, value_name = "GROUP=EXPR", allow_hyphen_values = true)]
    pub dirichlet: Vec<Setting>,
    /// The flux g in the boundary condition a ∂u/∂n + α u = g [default: 0]
    #[arg(long, value_name = "GROUP=EXPR", allow_hyphen_values = true)]
    pub neumann: Vec<Setting>,
    /// The coefficient α in that condition [default: 0]
    #[arg(long, value_name = "GROUP=EXPR", allow_hyphen_values = true)]
    pub robin: Vec<Setting>,
    /// Take the file's periodic sides as ordinary boundaries
    #[arg(long)]
    pub ignore_periodic: bool,
    #[command(flatten)]
    pub options: Options,
}

/// A formula, and where it holds.
#[derive(Clone)]
pub struct Setting {
    pub region: Region,
    pub formula: Formula,
}

impl FromStr for Setting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A formula may compare, as in x <= 1.
        let named = text
            .split_once('=')
            .filter(|(group, rest)| !group.ends_with(['<', '>', '!']) && !rest.starts_with('='));
        let (region, formula) = named.map_or((Region::All, text), |(group, rest)| {
            (group.trim().into(), rest)
        });
        let is_name = named.is_none()
            && text
                .chars()
                .all(|letter| letter.is_alphabetic() || "_ ".contains(letter));
        match formula.parse() {
            Ok(formula) => Ok(Self { region, formula }),
            Err(error) if is_name => Err(format!(
                "if this is a group, give it a value, as in `{text}=0`; else {error}"
            )),
            Err(error) => Err(error.to_string()),
        }
    }
}
