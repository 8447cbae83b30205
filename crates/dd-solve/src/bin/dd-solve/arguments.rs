//! The command line.

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use dd_solve::{Coarse, KrylovMethod, Method, Partitioner, Side};
use std::path::PathBuf;

/// Solves sparse linear systems by Schwarz methods. With no option, it picks a good method itself.
#[derive(Parser)]
#[command(name = "dd-solve", version, after_help = "Exit status: 0 converged, 1 not converged, 2 bad input.")]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a system from a Matrix Market, Harwell-Boeing or PETSc file
    Matrix(MatrixArguments),
    /// Solve a model problem with a seeded random right-hand side
    Model(ModelArguments),
}

impl Command {
    pub fn options(&self) -> &Options {
        match self {
            Self::Matrix(arguments) => &arguments.options,
            Self::Model(arguments) => &arguments.options,
        }
    }
}

#[derive(Args)]
pub struct MatrixArguments {
    /// The matrix, which may be gzipped
    pub file: PathBuf,
    /// The right-hand sides, one to a column [default: the file's own, or else all ones]
    #[arg(long, value_name = "FILE")]
    pub rhs: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct ModelArguments {
    /// The equation, on the unit square or cube with zero boundary values
    pub model: Model,
    /// The unknowns on each side [default: 512 in 2D, 64 in 3D]
    #[arg(long, value_name = "POINTS_PER_SIDE", value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub size: Option<u32>,
    /// The largest grid step over the smallest
    #[arg(long, value_name = "RATIO", default_value_t = 1.0)]
    pub stretch: f64,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Model {
    Poisson2d,
    Poisson3d,
}

#[derive(Args)]
pub struct Options {
    /// Where to write the solution
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Draw the residual history
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Print the report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// The threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,

    /// The finest level's method
    #[arg(long, help_heading = "Method")]
    pub method: Option<Method>,
    /// The number of subdomains
    #[arg(long, value_name = "N", help_heading = "Method", conflicts_with = "partition")]
    pub parts: Option<usize>,
    /// What cuts those parts
    #[arg(long, help_heading = "Method", requires = "parts")]
    pub partitioner: Option<Partitioner>,
    /// A METIS partition file: one part number for each row or node
    #[arg(long, value_name = "FILE", help_heading = "Method")]
    pub partition: Option<PathBuf>,
    /// The layers added on each side of a part
    #[arg(long, value_name = "K", help_heading = "Method")]
    pub overlap: Option<usize>,
    /// The coarse space
    #[arg(long, help_heading = "Method")]
    pub coarse: Option<Coarse>,
    /// The Robin parameter times the mesh size, in place of the automatic one: 0 is Neumann, 1 Dirichlet
    #[arg(long, value_name = "THETA", help_heading = "Method")]
    pub robin_parameter: Option<f64>,

    /// The outer iteration
    #[arg(long, value_enum, default_value_t = Iteration::Gmres, help_heading = "Iteration")]
    pub krylov: Iteration,
    /// The tolerance on the residual, relative to the right-hand side
    #[arg(long, default_value = "1e-8", help_heading = "Iteration")]
    pub rtol: f64,
    /// A residual norm that is small enough in any case
    #[arg(long, default_value_t = 0.0, help_heading = "Iteration")]
    pub atol: f64,
    /// The limit on iterations
    #[arg(long, value_name = "N", default_value_t = 1000, help_heading = "Iteration")]
    pub max_iterations: usize,
    /// The iterations after which GMRES restarts, or 0 for never [default: 30 to 300, by size]
    #[arg(long, value_name = "N", help_heading = "Iteration")]
    pub restart: Option<usize>,
    /// The start, with a column for each right-hand side [default: zero]
    #[arg(long, value_name = "FILE", help_heading = "Iteration")]
    pub initial_guess: Option<PathBuf>,

    /// The unknowns for each node, which are consecutive rows
    #[arg(long, value_name = "N", help_heading = "What else is known")]
    pub block_size: Option<usize>,
    /// The null space of a singular matrix: `constant`, or a file with a vector in each column
    #[arg(long, value_name = "constant|FILE", help_heading = "What else is known")]
    pub null_space: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Iteration {
    /// Flexible GMRES
    Gmres,
    /// Conjugate gradients, for a symmetric definite matrix
    Cg,
    /// BiCGStab
    Bicgstab,
    /// The stationary iteration
    None,
}

impl From<Iteration> for KrylovMethod {
    fn from(iteration: Iteration) -> Self {
        match iteration {
            Iteration::Gmres => Self::Gmres(Side::Flexible),
            Iteration::Cg => Self::Cg,
            Iteration::Bicgstab => Self::BiCgStab,
            Iteration::None => Self::Richardson,
        }
    }
}
