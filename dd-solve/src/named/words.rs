//! The library's choices as words.

use crate::solver::{Coarse, Condition, Method, Partitioner};
use dd_algebraic::{GmresVariant, KrylovMethod};

/// Each choice with its word and its help.
pub type Names<V> = &'static [(V, &'static str, &'static str)];

const fn method(method: Method, help: &'static str) -> (Method, &'static str, &'static str) {
    (method, method.name(), help)
}

/// The values of `method`.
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

/// The values of `coarse`.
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

/// The values of `transmission`.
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

/// The values of `partitioner`.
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

/// The values of `krylov`.
pub const ITERATIONS: Names<KrylovMethod> = &[
    (
        KrylovMethod::Gmres(GmresVariant::Flexible),
        "gmres",
        "Flexible GMRES",
    ),
    (
        KrylovMethod::Cg,
        "cg",
        "Conjugate gradients, for a symmetric definite matrix",
    ),
    (
        KrylovMethod::MinRes,
        "minres",
        "MINRES, for a symmetric saddle point",
    ),
    (KrylovMethod::BiCgStab, "bicgstab", "BiCGStab"),
    (KrylovMethod::Richardson, "none", "The stationary iteration"),
];

/// The choice that `word` stands for, or else a list of the words.
pub fn meaning<V: Copy>(names: Names<V>, word: &str) -> Result<V, String> {
    let found = names.iter().find(|name| name.1 == word);
    found.map(|name| name.0).ok_or_else(|| {
        let words: Vec<_> = names.iter().map(|name| name.1).collect();
        format!("give one of {}", words.join(", "))
    })
}

/// A time in seconds.
pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
    seconds.ok_or("give a number of seconds, from 0 up")
}

/// A size in bytes, from one with a unit or from a number of megabytes.
pub fn bytes(text: &str) -> Result<usize, &'static str> {
    const UNFIT: &str = "give a size with its unit, such as 800M or 4GiB";
    match text.parse::<f64>() {
        // So large a number was surely meant as bytes.
        Ok(megabytes) if !(0.0..1e7).contains(&megabytes) => Err(UNFIT),
        Ok(megabytes) => Ok((megabytes * 1e6) as usize),
        Err(_) => text
            .parse()
            .map(|size: bytesize::ByteSize| size.as_u64() as usize)
            .map_err(|_| UNFIT),
    }
}
