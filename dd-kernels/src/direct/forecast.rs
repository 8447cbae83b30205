//! The fill of a large graph, predicted from the separators of a small part.

use super::dissection::separator_size;
use super::elimination::Fill;
use super::graph::Graph;
use crate::Csr;

/// The inner ball has one in so many of the sample's vertices.
const INNER_SHARE: usize = 8;
/// A part is surrounded by this multiple of its own separator for each cut above it, up to the limit.
const BORDER_PER_CUT: f64 = 0.8;
const LARGEST_BORDER: f64 = 4.0;
/// A ball is cut more easily than the boxes and wedges of a real dissection.
const UNEVEN_PARTS: f64 = 1.2;
const SMALLEST_PART: f64 = 8.0;

impl Fill {
    /// That of nested dissection on a graph with `total` vertices, of which `ball` lists those nearest to its first.
    ///
    /// The separators of the ball and of its core give the exponent in s = c nᵅ. It is 0 for a tree, ½ in two
    /// dimensions, ⅔ in three, and 1 for a graph with no small separators.
    #[doc(hidden)]
    pub fn forecast(ball: &Csr<()>, total: usize) -> Self {
        let graph = Graph::of(ball);
        let sizes = [ball.rows(), ball.rows() / INNER_SHARE];
        // The search may miss a tree's best cut. One vertex for each cycle, and one more, always suffice.
        let separator = |size| separator_size(&graph, size).clamp(1, 1 + cycles(&graph, size));
        let [outer, inner] = sizes.map(|size| separator(size) as f64);
        let exponent = (outer / inner).log(INNER_SHARE as f64).clamp(0.0, 2.0);

        let mut fill = Self::default();
        let mut part = total as f64;
        let mut cuts = 0.0;
        while part >= SMALLEST_PART {
            let separator =
                (UNEVEN_PARTS * outer * (part / sizes[0] as f64).powf(exponent)).min(part / 3.0);
            let border = separator * f64::min(BORDER_PER_CUT * cuts, LARGEST_BORDER);
            fill.add(Self::of_front(separator, border), cuts.exp2());
            part = (part - separator) / 2.0;
            cuts += 1.0;
        }
        fill
    }
}

/// The edges among the first `size` vertices of `graph` beyond a forest, in which each keeps one earlier neighbour.
fn cycles(graph: &Graph, size: usize) -> usize {
    let earlier = |vertex: usize| {
        let neighbours = graph.neighbours(vertex);
        neighbours.partition_point(|&other| (other as usize) < vertex)
    };
    (0..size)
        .map(|vertex| earlier(vertex).saturating_sub(1))
        .sum()
}
