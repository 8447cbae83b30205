//! Growing parts into overlapping subdomains.

use super::{Decomposition, Partition};
use crate::DistributedMatrix;
use crate::distributed::{Numbering, fetch_rows};
use dd_kernels::{Csr, memory, vector};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

/// A row is dense if it has more entries than this, and more than [`DENSE_FACTOR`] times the mean.
const DENSE_ENTRIES: usize = 400;
const DENSE_FACTOR: usize = 20;

impl Decomposition {
    /// Each part, grown by `layers` layers of the nodes that its rows refer to. A subdomain owns
    /// its part, and lists its unknowns in ascending order.
    ///
    /// The overlap neither takes in a dense row nor grows from one, since one such row would make
    /// every subdomain the whole domain. Dense means over 400 entries, and 20 times the mean.
    ///
    /// # Errors
    /// If the partition is not of this process's rows.
    pub fn overlapping<T: Scalar>(
        comm: &dyn Communicator,
        matrix: &DistributedMatrix<T>,
        partition: &Partition,
        layers: usize,
    ) -> Result<Self, Error> {
        comm.agree(Error::check_length("the partition", matrix.owned_rows(), partition.unknowns()))?;
        let mut rows = KnownRows::new(matrix);
        let (members, width) = (partition.members(), partition.block_size() as u32);
        let own_unknowns = |_: &mut (), part: usize, out: &mut Csr<u32>| {
            let nodes = members.columns_of(part).iter();
            nodes.for_each(|&node| {
                (node * width..(node + 1) * width).for_each(|unknown| out.push(unknown, 0))
            });
        };
        let mut sets = Csr::build(partition.parts(), || (), own_unknowns);
        let mean_entries = comm.total(matrix.owned_entries()) / matrix.total_rows().max(1);
        let longest = DENSE_ENTRIES.max(DENSE_FACTOR * mean_entries);
        for layer in 0..layers.min(u32::MAX as usize) as u32 {
            rows.fetch_ghosts(comm, longest);
            let held = sets.entries();
            sets = grow(&sets, layer, &rows, longest);
            if !comm.any(sets.entries() > held) {
                break;
            }
        }
        let (offsets, places, layers) = sets.into_arrays();
        let (mut unknowns, mut owned) = (memory::zeros(places.len()), memory::zeros(places.len()));
        vector::update_with(&mut unknowns, &places, |unknown, place| {
            *unknown = rows.numbering.global(place as usize)
        });
        vector::update_with(&mut owned, &layers, |owned, layer| *owned = layer == 0);
        Ok(Self { offsets, unknowns, owned, weights: None })
    }
}

/// Adds the neighbours of each set's members of the given layer. Sets stay in global order.
fn grow<T: Scalar>(sets: &Csr<u32>, layer: u32, rows: &KnownRows<T>, longest: usize) -> Csr<u32> {
    let (numbering, block_size) = (&rows.numbering, rows.matrix.block_size());
    let fill = |(held, added): &mut (Vec<bool>, Vec<usize>), j: usize, out: &mut Csr<u32>| {
        sets.row(j).for_each(|(place, _)| held[place] = true);
        let front = sets.row(j).filter(|member| member.1 == layer).map(|(place, _)| rows.columns_of(place));
        for &column in front.filter(|columns| columns.len() <= longest).flatten() {
            if held[column as usize] || rows.is_dense(column as usize, longest) {
                continue;
            }
            let first = numbering.global(column as usize) / block_size * block_size;
            let node = (first..first + block_size).filter_map(|unknown| numbering.find(unknown));
            added.extend(
                node.map(|place| place as usize).filter(|&place| !std::mem::replace(&mut held[place], true)),
            );
        }
        added.sort_unstable_by_key(|&place| numbering.global(place));
        let mut new = added.drain(..).peekable();
        let mut put = |place: usize, layer: u32| {
            held[place] = false;
            out.push(place as u32, layer);
        };
        for (place, old_layer) in sets.row(j) {
            while let Some(earlier) = new.next_if(|&other| numbering.global(other) < numbering.global(place))
            {
                put(earlier, layer + 1);
            }
            put(place, old_layer);
        }
        new.for_each(|place| put(place, layer + 1));
    };
    Csr::build(sets.rows(), || (vec![false; numbering.extent()], Vec::new()), fill)
}

/// The patterns of the owned rows, and of the ghosts within some distance.
struct KnownRows<'a, T> {
    matrix: &'a DistributedMatrix<T>,
    numbering: Numbering,
    /// A dense ghost row is left empty.
    ghost_rows: Csr<()>,
}

impl<'a, T: Scalar> KnownRows<'a, T> {
    fn new(matrix: &'a DistributedMatrix<T>) -> Self {
        Self { matrix, numbering: matrix.numbering().clone(), ghost_rows: Csr::default() }
    }

    /// Gets the rows of all present ghosts' nodes. Their columns become the next ghosts.
    fn fetch_ghosts(&mut self, comm: &dyn Communicator, longest: usize) {
        let (known, block_size) = (self.ghost_rows.rows(), self.matrix.block_size());
        for ghost in known..self.numbering.ghosts().len() {
            let first = self.numbering.ghosts()[ghost] / block_size * block_size;
            (first..first + block_size).for_each(|unknown| _ = self.numbering.insert(unknown));
        }
        let pattern = |row: usize, entries: &mut Vec<(usize, f32)>| {
            if self.matrix.rows().columns_of(row).len() <= longest {
                entries.extend(self.matrix.row(row).map(|(column, _)| (column, 0.0)));
            }
        };
        for row in fetch_rows(comm, &self.numbering, &self.numbering.ghosts()[known..], pattern) {
            row.into_iter().for_each(|(column, _)| self.ghost_rows.push(self.numbering.insert(column), ()));
            self.ghost_rows.end_row();
        }
    }

    #[inline]
    fn columns_of(&self, place: usize) -> &[u32] {
        match place.checked_sub(self.numbering.owned()) {
            None => self.matrix.rows().columns_of(place),
            Some(ghost) => self.ghost_rows.columns_of(ghost),
        }
    }

    fn is_dense(&self, place: usize, longest: usize) -> bool {
        !(1..=longest).contains(&self.columns_of(place).len())
    }
}
