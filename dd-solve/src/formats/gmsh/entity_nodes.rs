//! The nodes that lie on each point, curve and surface of the geometry.

use std::collections::{BTreeMap, BTreeSet};

/// The dimension and tag of a geometric entity.
pub(super) type Entity = (usize, i32);

#[derive(Default)]
pub(super) struct EntityNodes {
    nodes: BTreeMap<Entity, Vec<usize>>,
    /// The rim of each entity, and the pieces that a partition cuts it into.
    parts: BTreeMap<Entity, Vec<Entity>>,
}

impl EntityNodes {
    pub fn add_nodes(&mut self, entity: Entity, nodes: &[usize]) {
        // A volume is never a periodic side, and holds most of the nodes.
        if entity.0 < 3 {
            self.nodes.entry(entity).or_default().extend(nodes);
        }
    }

    pub fn add_part(&mut self, whole: Entity, part: Entity) {
        self.parts.entry(whole).or_default().push(part);
    }

    /// The nodes of an entity and of all its parts.
    pub fn of(&self, entity: Entity) -> BTreeSet<usize> {
        let mut nodes = BTreeSet::new();
        let mut visited = BTreeSet::new();
        let mut waiting = vec![entity];
        while let Some(next) = waiting.pop() {
            if visited.insert(next) {
                nodes.extend(self.nodes.get(&next).into_iter().flatten());
                waiting.extend(self.parts.get(&next).into_iter().flatten());
            }
        }
        nodes
    }
}
