//! The arguments of `dd-solve mesh`.

use super::setting::{Formulas, Material, Setting};
use super::{Options, path_or};
use clap::Args;
use std::path::PathBuf;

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
    /// Take the file's periodic sides as ordinary boundaries
    #[arg(long)]
    pub ignore_periodic: bool,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub diffusion: Diffusion,
    #[command(flatten)]
    pub stress: Stress,
}

#[derive(Args)]
#[command(next_help_heading = "Diffusion and heat: −∇·(a ∇u) + c u = f")]
pub struct Diffusion {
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
    /// Cooling by a fluid: the flux H (u − AMBIENT) leaves the boundary, beside any other
    #[arg(long, value_name = "GROUP=H,AMBIENT", allow_hyphen_values = true)]
    pub convection: Vec<Setting<Formulas<2>>>,
}

#[derive(Args)]
#[command(next_help_heading = "Stress analysis, which in 2D is plane strain")]
#[group(requires = "material", conflicts_with = "Diffusion")]
pub struct Stress {
    /// Young's modulus and Poisson's ratio, which every cell needs
    #[arg(long, value_name = "GROUP=E,NU")]
    pub material: Vec<Setting<Material>>,
    /// A boundary that does not move
    #[arg(long, value_name = "GROUP")]
    pub clamp: Vec<String>,
    /// A boundary that moves only along itself, such as a plane of symmetry
    #[arg(long, value_name = "GROUP")]
    pub slide: Vec<String>,
    /// The displacement of a boundary
    #[arg(long, value_name = "GROUP=X,Y,Z", allow_hyphen_values = true)]
    pub displacement: Vec<Setting<Formulas<3>>>,
    /// The force for each unit of area on a boundary
    #[arg(long, value_name = "GROUP=X,Y,Z", allow_hyphen_values = true)]
    pub traction: Vec<Setting<Formulas<3>>>,
    /// The pressure on a boundary, beside any traction
    #[arg(long, value_name = "GROUP=EXPR", allow_hyphen_values = true)]
    pub pressure: Vec<Setting>,
    /// The force for each unit of volume, such as the weight
    #[arg(long, value_name = "GROUP=X,Y,Z", allow_hyphen_values = true)]
    pub body_force: Vec<Setting<Formulas<3>>>,
}
