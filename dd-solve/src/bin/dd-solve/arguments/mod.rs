//! The command line.

mod matrix;
mod mesh;
mod setting;

pub use matrix::MatrixArguments;
pub use mesh::{Diffusion, MeshArguments, Stress};
pub use setting::{Formulas, Material, Setting};

use crate::names::one_of;
use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use dd_solve::named::words::{
    COARSE_SPACES, CONDITIONS, ITERATIONS, METHODS, PARTITIONERS, bytes, seconds,
};
use dd_solve::{Coarse, Condition, KrylovMethod, Method, Partitioner};
use std::path::PathBuf;

pub const STANDARD_OUTPUT: &str = "/dev/stdout";

const EXAMPLES: &str = "\
Examples:
  dd-solve model poisson3d --size 50
  dd-solve matrix A.mtx --rhs b.mtx --output x.mtx
  dd-solve mesh part.msh --dirichlet wall=0 --source 'sin(pi*x)' --output u.vtu
  dd-solve mesh part.msh --material 210e9,0.3 --clamp foot --pressure bore=1e6 --output u.vtu

`dd-solve COMMAND --help` lists the options.
Exit status: 0 converged, 1 not converged, 2 bad input.";

/// A path, where `-` stands for `stream`.
fn path_or(stream: &'static str) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(move |path| {
        if cfg!(unix) && path.as_os_str() == "-" {
            stream.into()
        } else {
            path
        }
    })
}

/// Solves sparse linear systems by Schwarz methods. With no option, it picks a good method itself.
#[derive(Parser)]
#[command(name = "dd-solve", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a system from a Matrix Market, Harwell-Boeing or PETSc file
    Matrix(MatrixArguments),
    /// Solve for heat, diffusion or stress by finite elements on a Gmsh mesh
    Mesh(Box<MeshArguments>),
    /// Solve a model problem with a seeded random right-hand side
    Model(ModelArguments),
}

impl Command {
    pub fn options(&self) -> &Options {
        match self {
            Self::Matrix(arguments) => &arguments.options,
            Self::Mesh(arguments) => &arguments.options,
            Self::Model(arguments) => &arguments.options,
        }
    }

    /// The files that define the problem. An initial guess is not one, since the solution may replace it.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let own = match self {
            Self::Matrix(arguments) => [Some(&arguments.file), arguments.rhs.as_ref()],
            Self::Mesh(arguments) => [Some(&arguments.file), None],
            Self::Model(_) => [None, None],
        };
        let Options {
            partition,
            coordinates,
            near_null_space,
            null_space,
            nodes,
            fields,
            gradient,
            ..
        } = self.options();
        own.into_iter()
            .chain(
                [
                    partition,
                    coordinates,
                    near_null_space,
                    null_space,
                    nodes,
                    fields,
                    gradient,
                ]
                .map(Option::as_ref),
            )
            .flatten()
    }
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
    /// −Δu = f by five-point differences
    Poisson2d,
    /// −Δu = f by seven-point differences
    Poisson3d,
}

#[derive(Args, Clone)]
pub struct Options {
    /// Write the solution: as Matrix Market (.mtx), or on a mesh as VTK (.vtu); - is standard output
    #[arg(long, short, value_name = "FILE", value_parser = path_or(STANDARD_OUTPUT))]
    pub output: Option<PathBuf>,
    /// Draw the residual history
    #[arg(long, value_name = "FILE.svg", value_parser = path_or(STANDARD_OUTPUT))]
    pub plot: Option<PathBuf>,
    /// Draw the subdomains; a matrix needs --coordinates for that
    #[arg(long, value_name = "FILE.svg", conflicts_with = "gradient", value_parser = path_or(STANDARD_OUTPUT))]
    pub plot_subdomains: Option<PathBuf>,
    /// Print the report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// The threads of each process [default: one for each of its cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Print a line for each phase and iteration on standard error, as it happens
    #[arg(long, short)]
    pub verbose: bool,

    /// The Schwarz method on the finest level [default: ms]
    #[arg(long, help_heading = "Method", value_parser = one_of(METHODS))]
    pub method: Option<Method>,
    /// The number of subdomains [default: by size]
    #[arg(
        long,
        value_name = "N",
        help_heading = "Method",
        conflicts_with = "partition"
    )]
    pub parts: Option<usize>,
    /// What cuts the matrix into that many parts [default: built-in]
    #[arg(long, help_heading = "Method", requires = "parts", value_parser = one_of(PARTITIONERS))]
    pub partitioner: Option<Partitioner>,
    /// A METIS partition file: one part number for each row or node
    #[arg(long, value_name = "FILE", help_heading = "Method")]
    pub partition: Option<PathBuf>,
    /// The layers added on each side of a part [default: 0 or 1, by method]
    #[arg(long, value_name = "K", help_heading = "Method")]
    pub overlap: Option<usize>,
    /// The coarse space [default: auto]
    #[arg(long, help_heading = "Method", value_parser = one_of(COARSE_SPACES))]
    pub coarse: Option<Coarse>,
    /// The condition of an optimized method [default: robin]
    #[arg(long = "transmission", value_name = "CONDITION", help_heading = "Method", value_parser = one_of(CONDITIONS))]
    pub condition: Option<Condition>,
    /// The Robin parameter times the mesh size, in place of the automatic one: 0 is Neumann, 1 Dirichlet
    #[arg(long, value_name = "THETA", help_heading = "Method")]
    pub robin_parameter: Option<f64>,

    /// The outer iteration [default: gmres, or cg where the diagonal is preconditioner enough]
    #[arg(long, help_heading = "Iteration", value_parser = one_of(ITERATIONS))]
    pub krylov: Option<KrylovMethod>,
    /// The tolerance on the residual, relative to the right-hand side
    #[arg(long, default_value = "1e-8", help_heading = "Iteration")]
    pub rtol: f64,
    /// A residual norm that is small enough in any case
    #[arg(long, default_value_t = 0.0, help_heading = "Iteration")]
    pub atol: f64,
    /// The limit on iterations
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1000,
        help_heading = "Iteration"
    )]
    pub max_iterations: usize,
    /// The iterations after which GMRES restarts, or 0 for never [default: 30 to 300, by size]
    #[arg(long, value_name = "N", help_heading = "Iteration")]
    pub restart: Option<usize>,
    /// The limit on the run's time; it then ends with status 1 and its best iterate
    #[arg(long, value_name = "SECONDS", help_heading = "Iteration", value_parser = seconds)]
    pub max_seconds: Option<f64>,
    /// The limit on each process's memory, such as 800M or 4GiB, or a number of megabytes; a method that would pass it is left out
    #[arg(long, value_name = "SIZE", help_heading = "Iteration", value_parser = bytes)]
    pub max_memory: Option<usize>,
    /// The start, with a column for each right-hand side [default: zero]
    #[arg(long, value_name = "FILE", help_heading = "Iteration")]
    pub initial_guess: Option<PathBuf>,

    /// The unknowns for each node, which are consecutive rows [default: read off the matrix]
    #[arg(long, value_name = "N", help_heading = "What else is known")]
    pub block_size: Option<usize>,
    /// A node and a component for each row, counted from 0, where some components are removed [default: read off the matrix]
    #[arg(long, value_name = "FILE", help_heading = "What else is known", conflicts_with_all = ["block_size", "gradient"])]
    pub nodes: Option<PathBuf>,
    /// A field number for each row of a saddle point, with the pressure last [default: read off the diagonal]
    #[arg(
        long,
        value_name = "FILE",
        help_heading = "What else is known",
        conflicts_with = "gradient"
    )]
    pub fields: Option<PathBuf>,
    /// The discrete gradient of edge elements: a matrix with a row for each unknown, and a column for each vertex
    #[arg(long, value_name = "FILE", help_heading = "What else is known")]
    pub gradient: Option<PathBuf>,
    /// The coordinates, in 2 or 3 columns, of an elastic body's nodes, of the gradient's vertices, or of the unknowns to draw
    #[arg(
        long,
        value_name = "FILE",
        help_heading = "What else is known",
        conflicts_with = "near_null_space"
    )]
    pub coordinates: Option<PathBuf>,
    /// Vectors that the matrix maps to nearly zero, one to a column
    #[arg(long, value_name = "FILE", help_heading = "What else is known")]
    pub near_null_space: Option<PathBuf>,
    /// The null space of a singular matrix: `constant`, or a file with a vector in each column
    #[arg(
        long,
        value_name = "constant|FILE",
        help_heading = "What else is known"
    )]
    pub null_space: Option<PathBuf>,
}
