//! Many short lists of indices in one array.

use rayon::prelude::*;

/// How many lists one task of [`Jagged::build`] writes.
const LISTS_PER_TASK: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Jagged {
    /// Where each list starts in `items`, and then their length.
    pub offsets: Vec<usize>,
    pub items: Vec<usize>,
}

impl Jagged {
    /// `count` empty lists.
    pub fn empty(count: usize) -> Self {
        Self {
            offsets: vec![0; count + 1],
            items: Vec::new(),
        }
    }

    /// `count` lists, written in parallel. `append` adds the items of one list to the vector.
    pub fn build<S>(
        count: usize,
        scratch: impl Fn() -> S + Send + Sync,
        append: impl Fn(&mut S, usize, &mut Vec<usize>) + Send + Sync,
    ) -> Self {
        let write_task = |scratch: &mut S, task: usize| {
            let mut piece = Self::empty(0);
            for list in task * LISTS_PER_TASK..count.min((task + 1) * LISTS_PER_TASK) {
                append(scratch, list, &mut piece.items);
                piece.offsets.push(piece.items.len());
            }
            piece
        };
        let tasks = (0..count.div_ceil(LISTS_PER_TASK)).into_par_iter();
        let pieces: Vec<Self> = tasks.map_init(scratch, write_task).collect();
        let mut whole = Self::empty(0);
        whole.offsets.reserve_exact(count);
        whole
            .items
            .reserve_exact(pieces.iter().map(|piece| piece.items.len()).sum());
        for piece in pieces {
            whole
                .offsets
                .extend(piece.offsets[1..].iter().map(|end| whole.items.len() + end));
            whole.items.extend(piece.items);
        }
        whole
    }

    /// For each item below `count`, the lists that hold it, ascending. Other items are ignored.
    pub fn holders<'a>(lists: impl Iterator<Item = &'a [usize]> + Clone, count: usize) -> Self {
        let mut offsets = vec![0; count + 1];
        lists
            .clone()
            .flatten()
            .filter(|&&item| item < count)
            .for_each(|&item| offsets[item + 1] += 1);
        (0..count).for_each(|item| offsets[item + 1] += offsets[item]);
        let (mut next, mut items) = (offsets.clone(), vec![0; offsets[count]]);
        for (index, list) in lists.enumerate() {
            for &item in list.iter().filter(|&&item| item < count) {
                items[next[item]] = index;
                next[item] += 1;
            }
        }
        Self { offsets, items }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = usize>) {
        self.items.extend(list);
        self.offsets.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[usize] {
        &self.items[self.offsets[index]..self.offsets[index + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[usize]> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }
}
