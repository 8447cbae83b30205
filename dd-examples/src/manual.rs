//! Makes the manual's Rust snippets doc tests.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/explanation/aitken-schwarz.md")]
struct AitkenSchwarz;

#[doc = include_str!("../../docs/explanation/coarse-spaces.md")]
struct CoarseSpaces;

#[doc = include_str!("../../docs/explanation/methods.md")]
struct Methods;

#[doc = include_str!("../../docs/explanation/sphere.md")]
struct Sphere;

#[doc = include_str!("../../docs/explanation/substructuring.md")]
struct Substructuring;

#[doc = include_str!("../../docs/how-to/composing.md")]
struct Composing;

#[doc = include_str!("../../docs/how-to/custom-methods.md")]
struct CustomMethods;

#[doc = include_str!("../../docs/how-to/flows.md")]
struct Flows;

#[doc = include_str!("../../docs/how-to/heat.md")]
struct Heat;

#[doc = include_str!("../../docs/how-to/mpi.md")]
struct Mpi;

#[doc = include_str!("../../docs/how-to/nonlinear.md")]
struct Nonlinear;

#[doc = include_str!("../../docs/how-to/time-steps.md")]
struct TimeSteps;

#[doc = include_str!("../../docs/reference/discretizations.md")]
struct Discretizations;

#[doc = include_str!("../../docs/reference/optimized-parameters.md")]
struct OptimizedParameters;

#[doc = include_str!("../../docs/reference/spectral-elements.md")]
struct SpectralElements;

#[doc = include_str!("../../docs/tutorials/solve-a-system.md")]
struct SolveASystem;

#[doc = include_str!("../../docs/tutorials/write-a-method.md")]
struct WriteAMethod;
