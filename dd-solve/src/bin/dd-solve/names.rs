//! The library's choices as words on the command line.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dd_solve::named::words::{Names, meaning};

/// The parser of an option that takes one of `names`.
pub fn one_of<V: Copy + Send + Sync>(names: Names<V>) -> impl TypedValueParser<Value = V> {
    let words = names
        .iter()
        .map(|&(_, word, help)| PossibleValue::new(word).help(help));
    PossibleValuesParser::new(words).try_map(|given| meaning(names, &given))
}
