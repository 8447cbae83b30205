//! `GROUP=VALUE`.

use dd_solve::discretizations::Region;
use dd_solve::formats::Formula;
use std::str::FromStr;

/// A value, and where it holds.
#[derive(Clone)]
pub struct Setting<V = Formula> {
    pub region: Region,
    pub value: V,
}

impl<V: FromStr<Err: ToString>> FromStr for Setting<V> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // A formula may compare, as in x <= 1.
        let named = text
            .split_once('=')
            .filter(|(group, rest)| !group.ends_with(['<', '>', '!']) && !rest.starts_with('='));
        let (region, value) = named.map_or((Region::All, text), |(group, rest)| {
            (group.trim().into(), rest)
        });
        let is_name = named.is_none()
            && text
                .chars()
                .all(|letter| letter.is_alphabetic() || "_ ".contains(letter));
        match value.parse::<V>().map_err(|error| error.to_string()) {
            Ok(value) => Ok(Self { region, value }),
            Err(error) if is_name => Err(format!(
                "if this is a group, give it a value, as in `{text}=0`; else {error}"
            )),
            Err(error) => Err(error),
        }
    }
}

/// From two up to `MOST` formulas, with commas between them.
#[derive(Clone)]
pub struct Formulas<const MOST: usize>(pub Vec<Formula>);

impl<const MOST: usize> FromStr for Formulas<MOST> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut depth = 0;
        let is_separator = |letter: char| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            letter == ',' && depth == 0
        };
        let pieces: Vec<&str> = text.split(is_separator).collect();
        if !(2..=MOST).contains(&pieces.len()) {
            let wanted = if MOST == 2 {
                "two values"
            } else {
                "a value for each axis"
            };
            return Err(format!(
                "give {wanted}, with commas between them and no brackets around them"
            ));
        }
        let parsed = pieces
            .into_iter()
            .map(|piece| piece.parse::<Formula>().map_err(|error| error.to_string()));
        parsed.collect::<Result<_, _>>().map(Self)
    }
}

/// Young's modulus and Poisson's ratio.
#[derive(Clone, Copy)]
pub struct Material(pub f64, pub f64);

impl FromStr for Material {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = |(young, poisson): (&str, &str)| {
            Some(Self(
                young.trim().parse().ok()?,
                poisson.trim().parse().ok()?,
            ))
        };
        text.split_once(',')
            .and_then(numbers)
            .ok_or("give Young's modulus and Poisson's ratio, as in 210e9,0.3")
    }
}
