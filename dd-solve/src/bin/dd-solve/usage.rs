//! Parses the command line, and adds a tip to the mistakes that a new user makes.

use crate::arguments::Arguments;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, FromArgMatches};
use std::path::Path;

pub fn parse() -> Result<Arguments, clap::Error> {
    // `--rtol -1` should be refused as a value, and not as an unknown option.
    let takes_negatives = |argument: clap::Arg| {
        let has_value = argument.get_action().takes_values();
        argument.allow_negative_numbers(has_value)
    };
    let command =
        Arguments::command().mut_subcommands(|subcommand| subcommand.mut_args(takes_negatives));
    Arguments::from_arg_matches(&command.try_get_matches().map_err(with_tip)?)
}

fn with_tip(mut error: clap::Error) -> clap::Error {
    let word = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let (subcommand, argument) = (
        word(ContextKind::InvalidSubcommand),
        word(ContextKind::InvalidArg),
    );
    let tip = match error.kind() {
        ErrorKind::InvalidSubcommand if Path::new(&subcommand).is_file() => {
            format!("say what the file is: `dd-solve matrix {subcommand}` or `dd-solve mesh {subcommand}`")
        }
        ErrorKind::UnknownArgument if !argument.starts_with('-') => {
            "a second file needs an option such as --rhs or --output, and a formula with spaces needs quotes"
                .into()
        }
        _ => return error,
    };
    error.insert(
        ContextKind::Suggested,
        ContextValue::StyledStrs(vec![tip.into()]),
    );
    error
}
