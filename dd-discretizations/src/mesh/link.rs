//! The nodes of two periodic sides.

/// Pairs `[copy, original]` of nodes that one motion of space takes onto each other.
///
/// Links stay apart because tied ends do not make two edges periodic: a side with two edges from
/// x = 0 to x = 1 has the same ends in both.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    /// Ascending.
    pairs: Vec<[usize; 2]>,
}

impl Link {
    pub fn new(mut pairs: Vec<[usize; 2]>) -> Self {
        pairs.sort_unstable();
        pairs.dedup();
        Self { pairs }
    }

    pub fn pairs(&self) -> &[[usize; 2]] {
        &self.pairs
    }

    /// There is usually one, and none if the node is not a copy.
    pub fn originals(&self, copy: usize) -> impl Iterator<Item = usize> {
        let start = self.pairs.partition_point(|pair| pair[0] < copy);
        self.pairs[start..]
            .iter()
            .take_while(move |pair| pair[0] == copy)
            .map(|pair| pair[1])
    }
}
