//! Connected components.

/// For each of `count` items, the lowest one that a chain of `pairs` connects it to.
pub(crate) fn lowest_connected(
    count: usize,
    pairs: impl Iterator<Item = [usize; 2]>,
) -> Vec<usize> {
    let mut parents: Vec<usize> = (0..count).collect();
    let root = |parents: &mut [usize], mut item: usize| {
        while parents[item] != item {
            parents[item] = parents[parents[item]];
            item = parents[item];
        }
        item
    };
    for pair in pairs {
        let [first, second] = pair.map(|item| root(&mut parents, item));
        parents[first.max(second)] = first.min(second);
    }
    // A parent is never above its child, so one ascending pass reaches every root.
    (0..count).for_each(|item| parents[item] = parents[parents[item]]);
    parents
}
