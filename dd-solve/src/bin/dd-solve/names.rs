//! The library's choices as words on the command line.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dd_solve::{Coarse, Condition, Method, Partitioner};

/// Each choice with its word and its help.
type Names<V> = &'static [(V, &'static str, &'static str)];

const fn method(method: Method, help: &'static str) -> (Method, &'static str, &'static str) {
    (method, method.name(), help)
}

pub const METHODS: Names<Method> = &[
    method(Method::Oras, "Optimized restricted additive Schwarz"),
    method(Method::Ras, "Restricted additive Schwarz"),
    method(Method::Soras, "Symmetrized ORAS, which suits CG"),
    method(Method::As, "Additive Schwarz, which suits CG"),
    method(Method::Oms, "Optimized multiplicative Schwarz, by colours"),
    method(
        Method::Ms,
        "Multiplicative Schwarz, by colours; the default",
    ),
    method(
        Method::Oas,
        "Optimized additive Schwarz on the augmented system",
    ),
    method(
        Method::TwoLagrange,
        "The 2-Lagrange-multiplier method on Robin traces",
    ),
    method(
        Method::Aitken,
        "Aitken–Schwarz: direct for a model, and else in a basis learnt from the traces",
    ),
    method(
        Method::Co0,
        "ORAS with the coarse space of the cross points",
    ),
    method(
        Method::Bddc,
        "Balancing domain decomposition by constraints, best on a mesh",
    ),
    method(Method::FetiDp, "The dual method with the same constraints"),
    method(Method::Direct, "The sparse direct solver"),
];

pub const COARSE_SPACES: Names<Coarse> = &[
    (
        Coarse::Auto,
        "auto",
        "Smoothed aggregates, on as many levels as are needed; the default",
    ),
    (Coarse::None, "none", "A one-level method"),
    (
        Coarse::Nicolaides,
        "nicolaides",
        "The near-null vectors on each subdomain",
    ),
    (
        Coarse::Gdsw,
        "gdsw",
        "Harmonic extensions from faces, edges and vertices",
    ),
    (
        Coarse::ReducedGdsw,
        "reduced-gdsw",
        "The same from the vertices only",
    ),
    (
        Coarse::CrossPoints,
        "cross-points",
        "A harmonic function for each subdomain and cross point",
    ),
    (
        Coarse::Geneo,
        "geneo",
        "Local eigenvectors of a mesh's Neumann matrices",
    ),
    (
        Coarse::Spectral,
        "spectral",
        "Local eigenvectors, from the matrix alone",
    ),
    (
        Coarse::Vectors,
        "vectors",
        "The given near-null vectors themselves",
    ),
];

pub const CONDITIONS: Names<Condition> = &[
    (
        Condition::Robin,
        "robin",
        "The flux plus a multiple of the value; the default",
    ),
    (
        Condition::SecondOrder,
        "second-order",
        "With a second derivative along the interface too",
    ),
];

pub const PARTITIONERS: Names<Partitioner> = &[
    (
        Partitioner::BuiltIn,
        "built-in",
        "Repeated matching and bisection, in linear time",
    ),
    #[cfg(feature = "metis")]
    (
        Partitioner::Metis,
        "metis",
        "METIS, which is slower and may cut fewer edges",
    ),
];

/// The parser of an option that takes one of `names`.
pub fn one_of<V: Copy + Send + Sync>(names: Names<V>) -> impl TypedValueParser<Value = V> {
    let words = PossibleValuesParser::new(
        names
            .iter()
            .map(|&(_, word, help)| PossibleValue::new(word).help(help)),
    );
    words.try_map(|given| {
        names
            .iter()
            .find(|name| name.1 == given)
            .map(|name| name.0)
            .ok_or("it is unknown")
    })
}
