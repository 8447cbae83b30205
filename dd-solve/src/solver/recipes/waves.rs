//! The Helmholtz equation: OMS whose interfaces absorb, on complex symmetric factors in single precision.
//!
//! A coarse space would have to resolve the waves, so there is none. A sweep by colours carries them across several
//! subdomains, and takes under half the iterations of ORAS.

use super::built::{Built, Reusable};
use super::context::Context;
use super::schwarz;
use crate::solver::names::Method;
use dd_algebraic::*;

pub fn build<T: Scalar>(
    context: &mut Context<T>,
    reusable: Reusable<T>,
) -> Result<Built<T>, Error> {
    context.description.method = Method::Oms.name();
    Ok(Built::OneLevel(Box::new(schwarz::finest(
        context,
        reusable.finest,
    )?)))
}
