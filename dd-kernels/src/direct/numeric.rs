//! The multifrontal factorization (Duff and Reid 1983): each front sums its children, and eliminates what it can.

use super::dense::Entry;
use super::front::Front;
use super::pivoting::{Panel, Pivoting};
use super::prepared::{Prepared, mirror};
use super::substitution::{Panels, Subtree};
use super::symbolic::{Branch, Symbolic};
use super::triangle::{Addend, Triangle};
use crate::{Pool, footprint, parallel};
use dd_traits::{Error, Scalar, Symmetry};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Delayed pivots make a front larger than was predicted. From so many on, its memory is checked again.
const MANY_DELAYED: usize = 256;

/// What a factorization may do.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// A pivot's column counts as zero below this, times the root of the number of unknowns that have added to it.
    pub negligible: f64,
    /// Whether a null pivot is replaced. Else it ends the factorization.
    pub may_pin: bool,
    pub max_memory: Option<usize>,
}

/// The factors in the type `D`, and whether a null pivot was replaced.
type Outcome<D, W> = (Subtree<D, W>, bool);

/// `None` if a null pivot was met and may not be replaced.
pub(super) fn factor<D: Entry, W: Scalar>(
    symbolic: &Symbolic,
    matrix: &Prepared<W>,
    terms: Terms,
) -> Result<Option<Outcome<D, W>>, Error> {
    let triangles = if matrix.columns.is_some() { 2.0 } else { 1.0 };
    // The largest front and its children take about three triangles.
    let entries = symbolic.fill.entries + 1.5 * (symbolic.largest_front as f64).powi(2);
    let bytes = triangles * entries * size_of::<D>() as f64;
    footprint::check("its factors", bytes as usize, terms.max_memory)?;
    let factorization = Factorization {
        symbolic,
        matrix,
        terms,
        is_singular: AtomicBool::new(false),
        workspaces: Pool::default(),
    };
    let made = factorization.subtree(&symbolic.trunk)?;
    Ok(made.map(|made| (made.factors, factorization.is_singular.into_inner())))
}

struct Factorization<'a, D, W> {
    symbolic: &'a Symbolic,
    matrix: &'a Prepared<W>,
    terms: Terms,
    is_singular: AtomicBool,
    workspaces: Pool<Workspace<D>>,
}

struct Workspace<D> {
    /// For each unknown of the matrix, its index in the present front.
    local: Vec<u32>,
    panel: Panel<D>,
}

/// A front whose pivots are eliminated, and the number of unknowns in its subtree.
struct Contribution<D> {
    front: Front<D>,
    unknowns: usize,
}

struct Factored<D, W> {
    factors: Subtree<D, W>,
    top: Contribution<D>,
}

impl<D: Entry, W: Scalar> Factorization<'_, D, W> {
    fn subtree(&self, branch: &Branch) -> Result<Option<Factored<D, W>>, Error> {
        let below = parallel::map(branch.below.len(), |k| self.subtree(&branch.below[k]));
        let Some(below) = below.into_iter().collect::<Result<Option<Vec<_>>, _>>()? else {
            return Ok(None);
        };
        let workspace = || Workspace {
            local: vec![0; self.symbolic.order.len()],
            panel: Panel::default(),
        };
        self.workspaces
            .with(workspace, |workspace| self.branch(branch, below, workspace))
    }

    fn branch(
        &self,
        branch: &Branch,
        below: Vec<Factored<D, W>>,
        Workspace { local, panel }: &mut Workspace<D>,
    ) -> Result<Option<Factored<D, W>>, Error> {
        let symbolic = self.symbolic;
        let (below, mut waiting): (_, Vec<_>) = below
            .into_iter()
            .map(|made| (made.factors, made.top))
            .unzip();
        let entries: f64 = branch
            .fronts
            .clone()
            .map(|front| symbolic.fill_of(front).entries)
            .sum();
        // The spare tenth is for delayed pivots, and takes no memory until it is written.
        let mut panels = Panels::new(self.matrix.symmetry, (1.1 * entries) as usize);
        for index in branch.fronts.clone() {
            let children = waiting.split_off(waiting.len() - symbolic.children[index] as usize);
            let own = symbolic.own(index..index + 1);
            let unknowns = own.len() + children.iter().map(|child| child.unknowns).sum::<usize>();
            let mut front = self.assemble(index, &children, local)?;
            drop(children);
            let negligible = self.terms.negligible * (unknowns as f64).sqrt();
            if Pivoting::run(&mut front, panel, negligible, &mut panels) > 0 {
                self.is_singular.store(true, Relaxed);
            }
            if !self.terms.may_pin && self.is_singular.load(Relaxed) {
                return Ok(None);
            }
            waiting.push(Contribution { front, unknowns });
        }
        let own = symbolic.own(branch.fronts.clone());
        Ok(waiting.pop().map(|top| Factored {
            factors: Subtree::new(below, panels, own, &top.front, local),
            top,
        }))
    }

    /// The front with this `index`. The pivots that its `children` have delayed come first.
    fn assemble(
        &self,
        index: usize,
        children: &[Contribution<D>],
        local: &mut [u32],
    ) -> Result<Front<D>, Error> {
        let children = || children.iter().map(|child| &child.front);
        let own = self.symbolic.own(index..index + 1);
        let border = self.symbolic.border(index);
        let delayed: usize = children().map(Front::delayed).sum();
        let size = delayed + own.len() + border.len();
        if delayed >= MANY_DELAYED {
            let bytes = size.saturating_mul(size).saturating_mul(2 * size_of::<D>());
            footprint::check("its pivoting", bytes, self.terms.max_memory)?;
        }
        let labels = |of: fn(&Front<D>) -> &[u32]| {
            let mut labels = Vec::with_capacity(size);
            children().for_each(|child| labels.extend(&of(child)[child.done..child.summed]));
            labels.extend(own.clone());
            labels.extend(border);
            labels
        };
        let rows = labels(|child| &child.rows);
        for (row, &unknown) in (0..).zip(&rows).skip(delayed) {
            local[unknown as usize] = row;
        }

        let mut next_delayed = 0..;
        let mut targets =
            Vec::with_capacity(children().map(|child| child.size() - child.done).sum());
        for child in children() {
            targets.extend(next_delayed.by_ref().take(child.delayed()));
            targets.extend(
                child.rows[child.summed..]
                    .iter()
                    .map(|&unknown| local[unknown as usize]),
            );
        }
        let sum = |of: fn(&Front<D>) -> &Triangle<D>| {
            let mut rest = &targets[..];
            let addend = |child| -> Addend<D> {
                let own;
                (own, rest) = rest.split_at(Front::size(child) - child.done);
                (of(child), own)
            };
            Triangle::sum(size, &children().map(addend).collect::<Vec<_>>())
        };
        let mut front = Front {
            rows,
            columns: labels(|child| &child.columns),
            lower: sum(|child| &child.lower),
            upper: match self.matrix.symmetry {
                Symmetry::General => sum(|child| &child.upper),
                _ => Triangle::default(),
            },
            symmetry: self.matrix.symmetry,
            done: 0,
            summed: delayed + own.len(),
        };
        own.for_each(|unknown| self.add_entries(unknown, &mut front, local));
        Ok(front)
    }

    /// Adds the matrix's entries between `unknown` and all later ones.
    fn add_entries(&self, unknown: u32, front: &mut Front<D>, local: &[u32]) {
        let Prepared {
            rows,
            columns,
            symmetry,
            ..
        } = self.matrix;
        let diagonal = local[unknown as usize];
        let add = |matrix: &crate::Csr<W>, triangle: &mut Triangle<D>| {
            let target = triangle.column_mut(diagonal as usize);
            for (other, value) in matrix.row(self.symbolic.order[unknown as usize] as usize) {
                let other = self.symbolic.steps[other];
                if other >= unknown {
                    target[(local[other as usize] - diagonal) as usize] +=
                        mirror(*symmetry, value).cast::<D>();
                }
            }
        };
        add(columns.as_ref().unwrap_or(rows), &mut front.lower);
        if columns.is_some() {
            add(rows, &mut front.upper);
        }
    }
}
