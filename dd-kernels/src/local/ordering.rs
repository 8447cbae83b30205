//! An order that keeps the entries of a batch's matrices near their diagonals.

use dd_traits::CsrMatrix;

/// More than the rows of any matrix in lanes. As a power of two it spares the bounds checks.
pub(super) const CAPACITY: usize = 2048;
const UNSEEN: u16 = u16::MAX;

/// Each member's breadth-first order (Cuthill and McKee 1969), and one envelope around all their entries.
///
/// Row i of the envelope runs from column i − `width(i)` up to `ends[i]`. Neither bound ever falls, and the
/// envelope is its own transpose.
pub(super) struct Envelope {
    /// The place of each member's unknowns, one member after the other.
    places: Vec<u16>,
    member_starts: Vec<usize>,
    /// Where each row of the strict lower triangle starts, and then its size.
    pub starts: Vec<u32>,
    pub ends: Vec<u16>,
}

impl Envelope {
    /// The envelope that holds the batch if its patterns are symmetric.
    pub fn new<T>(batch: &[CsrMatrix<T>]) -> Self {
        Self::of_patterns(
            batch
                .iter()
                .map(|matrix| (matrix.row_offsets(), matrix.col_indices())),
        )
    }

    /// The envelope for any patterns.
    pub fn symmetrized<T>(batch: &[CsrMatrix<T>]) -> Self {
        let with_transpose = |matrix: &CsrMatrix<T>| {
            dd_traits::nalgebra_sparse::ops::serial::spadd_pattern(
                matrix.pattern(),
                &matrix.pattern().transpose(),
            )
        };
        let patterns: Vec<_> = batch.iter().map(with_transpose).collect();
        Self::of_patterns(
            patterns
                .iter()
                .map(|pattern| (pattern.major_offsets(), pattern.minor_indices())),
        )
    }

    fn of_patterns<'a>(patterns: impl Iterator<Item = (&'a [usize], &'a [usize])> + Clone) -> Self {
        let sizes = patterns.clone().map(|(offsets, _)| offsets.len() - 1);
        let mut ends: Vec<u16> = (1..=sizes.clone().max().unwrap_or(0) as u16).collect();
        let (mut places, mut member_starts) = (Vec::with_capacity(sizes.sum()), vec![0]);
        let mut search = Search {
            places: [UNSEEN; CAPACITY],
            queue: [0; CAPACITY],
        };
        for (offsets, columns) in patterns {
            search.run(offsets, columns, &mut ends);
            places.extend_from_slice(&search.places[..offsets.len() - 1]);
            member_starts.push(places.len());
        }
        let (mut starts, mut first) = (Vec::with_capacity(ends.len() + 1), 0);
        starts.push(0);
        for i in 0..ends.len() {
            while usize::from(ends[first]) <= i {
                first += 1;
            }
            starts.push(starts[i] + (i - first) as u32);
        }
        Self {
            places,
            member_starts,
            starts,
            ends,
        }
    }

    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    /// The size of the strict lower triangle.
    pub fn entries(&self) -> usize {
        self.starts[self.rows()] as usize
    }

    #[inline(always)]
    pub fn width(&self, row: usize) -> usize {
        (self.starts[row + 1] - self.starts[row]) as usize
    }

    /// The row of the envelope for each unknown of a member. One that is not in the batch has none.
    #[inline(always)]
    pub fn places(&self, member: usize) -> &[u16] {
        self.member_starts
            .get(member..member + 2)
            .map_or(&[], |ends| &self.places[ends[0]..ends[1]])
    }

    pub fn bytes(&self) -> usize {
        2 * self.places.len() + 6 * self.rows()
    }
}

struct Search {
    places: [u16; CAPACITY],
    queue: [u16; CAPACITY],
}

impl Search {
    /// Places the unknowns breadth first, and raises `ends` past the neighbours of each. The first unknown
    /// nearly always lies on the rim, so a search for a better root would cost more than it gains.
    fn run(&mut self, offsets: &[usize], columns: &[usize], ends: &mut [u16]) {
        let (Self { places, queue }, size, mut end, mut root) = (self, offsets.len() - 1, 0, 0);
        places[..size].fill(UNSEEN);
        for (next, reach) in ends[..size].iter_mut().enumerate() {
            if next == end {
                while places[root] != UNSEEN {
                    root += 1;
                }
                (queue[end], places[root], end) = (root as u16, end as u16, end + 1);
            }
            let unknown = usize::from(queue[next]);
            for &neighbour in &columns[offsets[unknown]..offsets[unknown + 1]] {
                let place = places[neighbour % CAPACITY];
                (queue[end % CAPACITY], places[neighbour % CAPACITY]) =
                    (neighbour as u16, place.min(end as u16));
                end += usize::from(place == UNSEEN);
            }
            *reach = (*reach).max(end as u16);
        }
    }
}
