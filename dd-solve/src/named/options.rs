//! Options that are set by name.

use super::tables::{TABLE_OPTIONS, Table, Tables};
use super::threads::Threads;
use super::words::{self, COARSE_SPACES, CONDITIONS, ITERATIONS, METHODS, PARTITIONERS, meaning};
use crate::solver::{Solver, SolverBuilder};
use dd_algebraic::{Communicator, CsrMatrix, Error, Scalar};
use std::collections::BTreeMap;
use std::num::NonZero;
use std::str::FromStr;

/// The options whose values are words or numbers.
pub const TEXT_OPTIONS: [&str; 20] = [
    "method",
    "parts",
    "partitioner",
    "overlap",
    "coarse",
    "transmission",
    "robin_parameter",
    "krylov",
    "rtol",
    "atol",
    "max_iterations",
    "restart",
    "recycle",
    "max_seconds",
    "max_memory",
    "block_size",
    "null_space",
    "linear",
    "threads",
    "verbose",
];

const CONFLICTS: [[&str; 2]; 5] = [
    ["parts", "partition"],
    ["nodes", "block_size"],
    ["nodes", "gradient"],
    ["fields", "gradient"],
    ["coordinates", "near_null_space"],
];
const SWITCH: words::Names<bool> = &[(true, "true", ""), (false, "false", "")];

/// The command's options, with underscores for dashes. A later value replaces an earlier one.
#[derive(Clone, Default)]
pub struct Options {
    /// Those of the builder. They stay text, since the scalar type is not known yet.
    texts: BTreeMap<&'static str, String>,
    tables: Tables,
    threads: Option<NonZero<usize>>,
    is_verbose: bool,
}

impl Options {
    /// Sets one of the [`TEXT_OPTIONS`].
    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let name = known(name, &TEXT_OPTIONS)?;
        self.take(name, text)
            .map_err(|remedy| unfit(name, text, &remedy))
    }

    fn take(&mut self, name: &'static str, text: &str) -> Result<(), String> {
        match name {
            "threads" => self.threads = Some(number(text, "a whole number from 1 up")?),
            "verbose" => self.is_verbose = meaning(SWITCH, text)?,
            "block_size" => self.tables.block_size = Some(count(text)?),
            "null_space" if text == "constant" => self.tables.has_null_constant = true,
            "null_space" => return Err("give \"constant\" or an array".into()),
            _ => {
                drop(apply(Solver::<f64>::builder(), name, text)?);
                self.texts.insert(name, text.into());
            }
        }
        Ok(())
    }

    /// Sets an option whose value is a dense array.
    pub fn set_table(&mut self, name: &str, table: Table) -> Result<(), Error> {
        let name = known(name, &TABLE_OPTIONS)?;
        self.tables.has_null_constant &= name != "null_space";
        self.tables.dense.insert(name, table);
        Ok(())
    }

    /// Sets this process's rows of the discrete gradient.
    pub fn set_gradient(&mut self, rows: CsrMatrix<f64>) {
        self.tables.gradient = Some(rows);
    }

    /// The threads that they ask for.
    pub fn threads(&self, comm: &dyn Communicator) -> Result<Threads, Error> {
        Threads::new(comm, self.threads.map(NonZero::get), self.is_verbose)
    }

    /// The builder that they describe, for a matrix of which this process has so many `rows`.
    pub fn builder<T: Scalar>(
        &self,
        comm: &dyn Communicator,
        rows: usize,
    ) -> Result<SolverBuilder<T>, Error> {
        if let Some([name, other]) = CONFLICTS
            .into_iter()
            .find(|pair| pair.iter().all(|name| self.has(name)))
        {
            return Err(Error::invalid(
                name,
                format!("it cannot be used with {other}"),
            ));
        }
        let mut builder = Solver::builder();
        for (&name, text) in &self.texts {
            builder = apply(builder, name, text).map_err(|remedy| unfit(name, text, &remedy))?;
        }
        self.tables.tell(comm, builder, rows)
    }

    fn has(&self, name: &str) -> bool {
        match name {
            "block_size" => self.tables.block_size.is_some(),
            "gradient" => self.tables.gradient.is_some(),
            _ => self.texts.contains_key(name) || self.tables.dense.contains_key(name),
        }
    }
}

fn apply<T: Scalar>(
    builder: SolverBuilder<T>,
    name: &str,
    text: &str,
) -> Result<SolverBuilder<T>, String> {
    let real = || number(text, "a number");
    Ok(match name {
        "method" => builder.method(meaning(METHODS, text)?),
        "parts" => builder.parts(count(text)?),
        "partitioner" => builder.partitioner(meaning(PARTITIONERS, text)?),
        "overlap" => builder.overlap(count(text)?),
        "coarse" => builder.coarse(meaning(COARSE_SPACES, text)?),
        "transmission" => builder.condition(meaning(CONDITIONS, text)?),
        "robin_parameter" => builder.robin_parameter(real()?),
        "krylov" => builder.krylov(meaning(ITERATIONS, text)?),
        "rtol" => builder.rtol(real()?),
        "atol" => builder.atol(real()?),
        "max_iterations" => builder.max_iterations(count(text)?),
        "restart" => builder.restart(count(text)?),
        "recycle" => builder.recycle(count(text)?),
        "max_seconds" => builder.max_seconds(words::seconds(text)?),
        "max_memory" => builder.max_memory(words::bytes(text)?),
        "linear" => builder.linear(meaning(SWITCH, text)?),
        _ => return Err("it is no option of the builder".into()),
    })
}

/// The one of `names` that the user means, with dashes or underscores.
fn known(given: &str, names: &[&'static str]) -> Result<&'static str, Error> {
    let given = given.replace('-', "_");
    let among = |names: &[&'static str]| names.iter().copied().find(|&name| name == given);
    match (
        among(names),
        among(&TEXT_OPTIONS),
        among(&TABLE_OPTIONS).or(among(&["gradient"])),
    ) {
        (Some(name), ..) => Ok(name),
        (_, Some(name), _) => Err(Error::invalid(
            name,
            "it takes a word or a number, not an array",
        )),
        (.., Some(name)) => Err(Error::invalid(name, "it takes an array")),
        _ => {
            let mut all = [&TEXT_OPTIONS[..], &TABLE_OPTIONS, &["gradient"]].concat();
            all.sort_unstable();
            all.dedup();
            Err(Error::invalid(
                "option",
                format!("\"{given}\" is unknown; the options are {}", all.join(", ")),
            ))
        }
    }
}

fn unfit(name: &'static str, text: &str, remedy: &str) -> Error {
    Error::invalid(name, format!("\"{text}\" will not do; {remedy}"))
}

fn count(text: &str) -> Result<usize, String> {
    number(text, "a whole number from 0 up")
}

fn number<V: FromStr>(text: &str, kind: &str) -> Result<V, String> {
    text.trim().parse().map_err(|_| format!("give {kind}"))
}
