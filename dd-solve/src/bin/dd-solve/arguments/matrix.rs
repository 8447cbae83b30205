//! The arguments of `dd-solve matrix`.

use super::{Options, path_or};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use dd_solve::formats::{ReadOptions, ScalarType};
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
    /// The file holds one triangle of A = Aᵀ, perhaps of blocks, as PETSc writes SBAIJ
    #[arg(long)]
    pub symmetric: bool,
    /// The file holds one triangle of A = Aᴴ
    #[arg(long, conflicts_with = "symmetric")]
    pub hermitian: bool,
    /// The type of the values in PETSc files, which do not say [default: inferred]
    #[arg(long, value_name = "TYPE", value_parser = scalar_type())]
    pub scalar: Option<ScalarType>,
    #[command(flatten)]
    pub options: Options,
}

impl MatrixArguments {
    pub fn read_options(&self) -> ReadOptions {
        let options = ReadOptions::default().scalar(self.scalar);
        if self.symmetric {
            options.symmetric()
        } else if self.hermitian {
            options.hermitian()
        } else {
            options
        }
    }
}

fn scalar_type() -> impl TypedValueParser<Value = ScalarType> {
    let types = || ScalarType::ALL.iter().copied();
    PossibleValuesParser::new(types().map(ScalarType::name)).try_map(move |word| {
        types()
            .find(|scalar| scalar.name() == word)
            .ok_or("it is unknown")
    })
}
