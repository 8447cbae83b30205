//! Rows and entries that travel between processes during a set-up.

use super::Numbering;
use dd_kernels::{Accumulator, Csr};
use dd_traits::{Communicator, Scalar};

/// Words for other processes, by rank.
#[derive(Default)]
pub(crate) struct Outbox(Vec<Option<Vec<u8>>>);

impl Outbox {
    #[inline]
    pub fn push(&mut self, rank: usize, words: impl IntoIterator<Item = u64>) {
        if rank >= self.0.len() {
            self.0.resize(rank + 1, None);
        }
        let bytes = self.0[rank].get_or_insert_default();
        words
            .into_iter()
            .for_each(|word| bytes.extend_from_slice(&word.to_ne_bytes()));
    }

    /// Sends them, and returns the words that came for this process, by ascending sender.
    pub fn deliver(self, comm: &dyn Communicator) -> Vec<(usize, Vec<u64>)> {
        let outgoing = self
            .0
            .into_iter()
            .enumerate()
            .filter_map(|(rank, bytes)| Some((rank, bytes?)));
        let incoming = comm.deliver(outgoing.collect()).into_iter();
        incoming
            .map(|(rank, bytes)| (rank, bytemuck::pod_collect_to_vec(&bytes)))
            .collect()
    }

    /// Sends `(row, column, value)` entries that `push_entry` has packed, and unpacks those that come.
    fn deliver_entries<T: Scalar>(self, comm: &dyn Communicator) -> Vec<(usize, usize, T)> {
        let unpack = |words: &[u64]| {
            let value = T::from_parts(
                f64::from_bits(words[2]),
                f64::from_bits(words[words.len() - 1]),
            );
            (words[0] as usize, words[1] as usize, value)
        };
        let incoming = self.deliver(comm);
        incoming
            .iter()
            .flat_map(|(_, words)| words.chunks(entry_words::<T>()).map(unpack))
            .collect()
    }

    fn push_entry<T: Scalar>(&mut self, rank: usize, (row, column, value): (usize, usize, T)) {
        let words = [
            row as u64,
            column as u64,
            value.re().to_bits(),
            value.im().to_bits(),
        ];
        self.push(rank, words.into_iter().take(entry_words::<T>()));
    }
}

fn entry_words<T: Scalar>() -> usize {
    3 + usize::from(T::IS_COMPLEX)
}

/// Gets the rows `wanted`, by global index, from their owners, who describe an owned row by
/// `describe(local row, &mut entries)`.
pub(crate) fn fetch_rows<T: Scalar>(
    comm: &dyn Communicator,
    rows: &Numbering,
    wanted: &[usize],
    describe: impl Fn(usize, &mut Vec<(usize, T)>),
) -> Vec<Vec<(usize, T)>> {
    let mut requests = Outbox::default();
    for (place, &row) in wanted.iter().enumerate() {
        requests.push(rows.rank_of(row), [place as u64, row as u64]);
    }
    let (mut replies, mut entries) = (Outbox::default(), Vec::new());
    for (rank, words) in requests.deliver(comm) {
        for request in words.chunks(2) {
            describe(request[1] as usize - rows.own().start, &mut entries);
            for (column, value) in entries.drain(..) {
                replies.push_entry(rank, (request[0] as usize, column, value));
            }
        }
    }
    let mut fetched = vec![Vec::new(); wanted.len()];
    for (place, column, value) in replies.deliver_entries(comm) {
        fetched[place].push((column, value));
    }
    fetched
}

/// Sends each `(global row, column, value)` to the row's owner. Returns those that come, with local
/// rows in ascending order.
pub(crate) fn send_entries<T: Scalar>(
    comm: &dyn Communicator,
    rows: &Numbering,
    entries: impl Iterator<Item = (usize, usize, T)>,
) -> Vec<(usize, usize, T)> {
    let mut outbox = Outbox::default();
    entries.for_each(|entry| outbox.push_entry(rows.rank_of(entry.0), entry));
    let mut received = outbox.deliver_entries(comm);
    received
        .iter_mut()
        .for_each(|entry| entry.0 -= rows.own().start);
    received.sort_by_key(|entry| entry.0);
    received
}

/// Adds the ghost rows of a square matrix to their owners' rows. Returns the owned rows, and a
/// numbering with just the ghosts that they refer to.
pub(crate) fn merge_rows<T: Scalar>(
    comm: &dyn Communicator,
    matrix: Csr<T>,
    numbering: &Numbering,
) -> (Csr<T>, Numbering) {
    let (owned, mut kept) = (numbering.owned(), numbering.without_ghosts());
    if comm.size() == 1 {
        return (matrix, kept);
    }
    let entries_of = |row| {
        matrix
            .row(row)
            .map(move |(k, value)| (numbering.global(row), numbering.global(k), value))
    };
    let received = send_entries(comm, numbering, (owned..matrix.rows()).flat_map(entries_of));
    let received: Vec<_> = received
        .into_iter()
        .map(|(row, k, value)| (row, kept.insert(k), value))
        .collect();
    let mut places: Vec<u32> = (0..numbering.extent() as u32).collect();
    for &column in matrix.columns()[..matrix.offsets()[owned]]
        .iter()
        .filter(|&&k| k as usize >= owned)
    {
        places[column as usize] = kept.insert(numbering.global(column as usize));
    }
    let fill = |sums: &mut Accumulator<T>, row: usize, out: &mut Csr<T>| {
        sums.add_all(
            matrix
                .row(row)
                .map(|(column, value)| (places[column] as usize, value)),
        );
        let added = received[received.partition_point(|entry| entry.0 < row)..].iter();
        sums.add_all(
            added
                .take_while(|entry| entry.0 == row)
                .map(|entry| (entry.1 as usize, entry.2)),
        );
        sums.drain(|column, sum| out.push(column, sum));
    };
    (
        Csr::build(owned, || Accumulator::new(kept.extent()), fill),
        kept,
    )
}
