//! A parsed formula, and its value.

use super::operators::{Binary, Unary};
use dd_discretizations::Point;

#[derive(Clone)]
pub(super) enum Expression {
    Number(f64),
    Coordinate(usize),
    Call(Unary, Box<Self>),
    /// Operators that apply from left to right. As a list, a long sum needs no deep recursion.
    Chain(Box<Self>, Vec<(Binary, Self)>),
}

impl Expression {
    pub fn binary(left: Self, operator: Binary, right: Self) -> Self {
        Self::Chain(Box::new(left), vec![(operator, right)])
    }

    pub fn at(&self, point: &Point) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Coordinate(axis) => point[*axis],
            Self::Call(function, argument) => function(argument.at(point)),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.at(point), |left, (operator, right)| {
                    operator(left, right.at(point))
                }),
        }
    }
}
