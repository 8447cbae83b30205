//! The arguments of `dd-solve matrix`.

use super::{Options, path_or};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct MatrixArguments {
    /// The matrix, which may be gzipped, or - for standard input
    #[arg(value_parser = path_or("/dev/stdin"))]
    pub file: PathBuf,
    /// The right-hand sides, one to a column, as Matrix Market, PETSc or a text table [default: the file's
    /// own, or else all ones]
    #[arg(long, value_name = "FILE", value_parser = path_or("/dev/stdin"))]
    pub rhs: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}
