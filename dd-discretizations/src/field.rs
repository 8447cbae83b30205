//! Coefficients and data as functions of the position.

use crate::{Error, Point};
use dd_traits::Scalar;

enum Formula<'a, V> {
    Constant(V),
    Variable(Box<dyn Fn(Point) -> V + Send + Sync + 'a>),
}

/// `N` functions of the position. It refuses values that are not finite, under its own name.
pub(crate) struct Field<'a, T, const N: usize = 1> {
    name: &'static str,
    formula: Formula<'a, [T; N]>,
}

impl<'a, T: Scalar, const N: usize> Field<'a, T, N> {
    pub fn constants(name: &'static str, values: [T; N]) -> Self {
        Self {
            name,
            formula: Formula::Constant(values),
        }
    }

    pub fn variables(
        name: &'static str,
        formula: impl Fn(Point) -> [T; N] + Send + Sync + 'a,
    ) -> Self {
        Self {
            name,
            formula: Formula::Variable(Box::new(formula)),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.formula, Formula::Constant(_))
    }

    #[inline(always)]
    pub fn all_at(&self, point: Point) -> Result<[T; N], Error> {
        let values = match &self.formula {
            Formula::Constant(values) => *values,
            Formula::Variable(formula) => formula(point),
        };
        if values
            .iter()
            .all(|value| value.re().is_finite() && value.im().is_finite())
        {
            return Ok(values);
        }
        Err(Error::NotFinite {
            what: self.name,
            point,
        })
    }
}

impl<'a, T: Scalar> Field<'a, T> {
    pub fn constant(name: &'static str, value: T) -> Self {
        Self::constants(name, [value])
    }

    pub fn variable(name: &'static str, formula: impl Fn(Point) -> T + Send + Sync + 'a) -> Self {
        Self::variables(name, move |point| [formula(point)])
    }

    #[inline(always)]
    pub fn at(&self, point: Point) -> Result<T, Error> {
        Ok(self.all_at(point)?[0])
    }
}
