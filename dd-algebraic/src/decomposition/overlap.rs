//! Growing parts into overlapping subdomains.

use super::{Decomposition, Partition};
use crate::distributed::{DistributedMatrix, Numbering, fetch_rows};
use dd_kernels::{Csr, RowBuffer, memory};
use dd_traits::{Communicator, Error, LinearOperator, Scalar};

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
        comm.agree(Error::check_length(
            "the partition",
            matrix.owned_rows(),
            partition.unknowns(),
        ))?;
        let mut rows = KnownRows::new(matrix);
        let (offsets, mut places, _) = partition.members().into_arrays();
        let width = partition.block_size();
        if width > 1 {
            let width = width as u32;
            places = memory::from_fn(partition.unknowns(), |k| {
                places[(k as u32 / width) as usize] * width + k as u32 % width
            });
        }
        let (offsets, zeros) = (
            memory::mapped(&offsets, |offset| offset * width),
            memory::from_fn(places.len(), |_| 0),
        );
        let mut sets =
            Csr::from_arrays(offsets, places, zeros).expect("each node has `width` unknowns");
        let longest = matrix.longest_sparse_row(comm);
        for layer in 0..layers.min(u32::MAX as usize) as u32 {
            rows.fetch_ghosts(comm, longest);
            let held = sets.entries();
            sets = grow(&sets, layer, &rows, longest);
            if !comm.any(sets.entries() > held) {
                break;
            }
        }
        let (offsets, places, layers) = sets.into_arrays();
        let unknowns = memory::mapped(&places, |place| rows.numbering.global(place as usize));
        let owned = memory::mapped(&layers, |layer| layer == 0);
        Ok(Self::of_arrays(offsets, unknowns, owned))
    }
}

/// Adds the neighbours of each set's members of the given layer. Sets stay in global order.
fn grow<T: Scalar>(sets: &Csr<u32>, layer: u32, rows: &KnownRows<T>, longest: usize) -> Csr<u32> {
    let (numbering, block_size) = (&rows.numbering, rows.matrix.block_size());
    let (own, has_ghosts) = (rows.matrix.rows(), !numbering.ghosts().is_empty());
    let may_be_dense = has_ghosts || rows.matrix.has_row_longer_than(longest);
    let order = |place: u32| numbering.global(place as usize);
    let fill = |Growth {
                    held,
                    front,
                    added,
                    buffer,
                }: &mut Growth,
                j: usize,
                out: &mut Csr<u32>| {
        let (members, layers, held) = (sets.columns_of(j), sets.values_of(j), &mut held[..]);
        members
            .iter()
            .for_each(|&place| held[place as usize] = true);
        let grows = |place: usize| !(may_be_dense && rows.is_dense(place, longest));
        front.clear();
        front.extend(
            sets.row(j)
                .filter(|&(place, old)| old == layer && grows(place))
                .map(|member| member.0 as u32),
        );
        let (columns, mut count) = (buffer.columns_of(own, &rows.ghost_rows, front), 0);
        added.resize(columns.len(), 0);
        for &column in columns {
            added[count] = column;
            count += usize::from(!std::mem::replace(&mut held[column as usize], true));
        }
        added.truncate(count);
        added.retain(|&place| {
            held[place as usize] = grows(place as usize);
            held[place as usize]
        });
        for k in 0..if block_size > 1 { added.len() } else { 0 } {
            let first = order(added[k]) / block_size * block_size;
            let node = (first..first + block_size).filter_map(|unknown| numbering.find(unknown));
            added.extend(node.filter(|&place| !std::mem::replace(&mut held[place as usize], true)));
        }
        if added.iter().all(|&place| (place as usize) < own.rows()) {
            added.sort_unstable();
        } else {
            added.sort_unstable_by_key(|&place| order(place));
        }
        let mut done = 0;
        for &place in &*added {
            let earlier = members[done..]
                .iter()
                .take_while(|&&member| order(member) < order(place))
                .count();
            if earlier > 0 {
                out.extend_row(&members[done..done + earlier], &layers[done..]);
                done += earlier;
            }
            out.push(place, layer + 1);
        }
        out.extend_row(&members[done..], &layers[done..]);
        members
            .iter()
            .chain(&*added)
            .for_each(|&place| held[place as usize] = false);
    };
    Csr::build(
        sets.rows(),
        || Growth {
            held: vec![false; numbering.extent()],
            ..Growth::default()
        },
        fill,
    )
}

#[derive(Default)]
struct Growth {
    held: Vec<bool>,
    front: Vec<u32>,
    added: Vec<u32>,
    buffer: RowBuffer<()>,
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
        Self {
            matrix,
            numbering: matrix.numbering().clone(),
            ghost_rows: Csr::default(),
        }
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
        for row in fetch_rows(
            comm,
            &self.numbering,
            &self.numbering.ghosts()[known..],
            pattern,
        ) {
            row.into_iter()
                .for_each(|(column, _)| self.ghost_rows.push(self.numbering.insert(column), ()));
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
