//! An order that keeps a small matrix's entries near its diagonal.

const UNSEEN: u16 = u16::MAX;

/// Each unknown's place in the reverse Cuthill–McKee order of a pattern with under 65,535 rows.
pub(super) fn reverse_cuthill_mckee(offsets: &[usize], columns: &[usize]) -> Vec<u16> {
    let size = offsets.len() - 1;
    let (mut places, mut queue) = (vec![UNSEEN; size], vec![0; size + 1]);
    let mut placed = 0;
    for seed in 0..size {
        let end = search(offsets, columns, seed, placed, &mut places, &mut queue);
        if end > placed {
            queue[placed..end].iter().for_each(|&vertex| places[usize::from(vertex)] = UNSEEN);
            // With an unsymmetric pattern, the search from the far end may not come back to the seed.
            for root in [usize::from(queue[end - 1]), seed] {
                placed = search(offsets, columns, root, placed, &mut places, &mut queue);
            }
        }
    }
    for (place, &vertex) in queue[..size].iter().rev().enumerate() {
        places[usize::from(vertex)] = place as u16;
    }
    places
}

/// Queues all that can be reached from `root`, breadth first, from position `start`. Returns the end.
fn search(
    offsets: &[usize],
    columns: &[usize],
    root: usize,
    start: usize,
    marks: &mut [u16],
    queue: &mut [u16],
) -> usize {
    if marks[root] != UNSEEN {
        return start;
    }
    (queue[start], marks[root]) = (root as u16, 0);
    let (mut next, mut end) = (start, start + 1);
    while next < end {
        let vertex = usize::from(queue[next]);
        for &neighbour in &columns[offsets[vertex]..offsets[vertex + 1]] {
            queue[end] = neighbour as u16;
            end += usize::from(marks[neighbour] == UNSEEN);
            marks[neighbour] = 0;
        }
        next += 1;
    }
    end
}
