//! The problem over sets of cells.

use super::summation::{Local, NOT_FREE, Summation};
use super::terms::{Inertia, Wanted, add_mass};
use super::{Degree, Discretization};
use crate::jagged::Jagged;
use crate::mesh::Facet;
use crate::{Error, NeumannSubdomain};
use dd_traits::Scalar;
use rayon::prelude::*;

/// Tables over all nodes, which one thread reuses from subdomain to subdomain.
struct NodeTables {
    /// How many of the subdomain's cells use each node.
    uses: Vec<usize>,
    /// The subdomain's number for each of its nodes.
    numbers: Vec<usize>,
}

impl<T: Scalar> Discretization<'_, T> {
    /// The problem over each list of cells alone, with natural conditions towards the other cells.
    ///
    /// The lists ascend and may overlap; [`Mesh::subdomain_cells`](crate::Mesh::subdomain_cells) makes
    /// them from a partition. A subdomain holds all unknowns of its cells, and may have none.
    ///
    /// # Errors
    /// As for [`system`](Self::system), and unless each list has cells of the mesh in ascending order.
    pub fn neumann_subdomains(
        &self,
        cells: &[Vec<usize>],
    ) -> Result<Vec<NeumannSubdomain<T>>, Error> {
        self.subdomains_with(cells, None)
    }

    pub(super) fn subdomains_with(
        &self,
        lists: &[Vec<usize>],
        inertia: Option<Inertia<'_, T>>,
    ) -> Result<Vec<NeumannSubdomain<T>>, Error> {
        let count = self.space.mesh.cell_count();
        let is_valid =
            |cells: &Vec<usize>| cells.is_sorted_by(|a, b| a < b) && cells.last() < Some(&count);
        if let Some(index) = lists.iter().position(|cells| !is_valid(cells)) {
            let problem =
                format!("those of subdomain {index} must ascend strictly, and stay below {count}");
            return Err(Error::invalid("cells", problem));
        }
        let tables = || NodeTables {
            uses: vec![0; self.nodes().len()],
            numbers: vec![0; self.nodes().len()],
        };
        let mut is_periodic = vec![false; self.nodes().len()];
        for node in self.space.mesh.periodic_nodes().flatten() {
            is_periodic[node] = true;
        }
        // Collected before it is judged, so that the fault reported is always the first.
        let results: Vec<_> = lists
            .par_iter()
            .map_init(tables, |tables, cells| {
                self.subdomain(cells, inertia, &is_periodic, tables)
            })
            .collect();
        results.into_iter().collect()
    }

    fn subdomain(
        &self,
        cells: &[usize],
        inertia: Option<Inertia<'_, T>>,
        is_periodic: &[bool],
        tables: &mut NodeTables,
    ) -> Result<NeumannSubdomain<T>, Error> {
        let mut nodes = Vec::new();
        for &node in cells.iter().flat_map(|&cell| self.space.cell_nodes(cell)) {
            if tables.uses[node] == 0 {
                nodes.push(node);
            }
            tables.uses[node] += 1;
        }
        let interface = self.interface(cells, &tables.uses, is_periodic);
        nodes.sort_unstable_by_key(|&node| self.unknowns.numbers[node]);
        let mut free = Vec::with_capacity(nodes.len());
        for node in nodes {
            let global = self.unknowns.numbers[node];
            tables.uses[node] = 0;
            if global == NOT_FREE {
                tables.numbers[node] = NOT_FREE;
                continue;
            }
            // Periodic copies have the same number.
            if free.last() != Some(&global) {
                free.push(global);
            }
            tables.numbers[node] = free.len() - 1;
        }

        let (mut volume, mut surface) = (Jagged::empty(0), Jagged::empty(0));
        let local_number = |node: usize| tables.numbers[node];
        cells.iter().for_each(|&cell| {
            volume.push(
                self.space
                    .cell_nodes(cell)
                    .iter()
                    .copied()
                    .map(local_number),
            )
        });
        interface
            .iter()
            .for_each(|&facet| surface.push(self.space.facet_nodes(facet).map(local_number)));
        let over = |elements| Summation {
            elements,
            free_nodes: free.len(),
            block_size: self.unknowns.block_size(),
        };
        let (matrix, rhs) = over(volume).system(&|index, local| {
            self.integrate(cells[index], inertia, Wanted::MatrixAndLoad, local)
        })?;
        let (interface_mass, lumped_interface_mass) =
            over(surface).system(&|index, local| self.facet_masses(interface[index], local))?;
        let unknowns = self.unknowns.components(&free).collect();
        Ok(NeumannSubdomain {
            unknowns,
            matrix,
            rhs,
            interface_mass,
            lumped_interface_mass,
        })
    }

    /// The facets between `cells` and the other cells.
    fn interface(&self, cells: &[usize], uses: &[usize], is_periodic: &[bool]) -> Vec<Facet> {
        let (topology, dimension) = (self.space.topology(), self.space.mesh.dimension());
        let may_be_shared =
            |node: &usize| is_periodic[*node] || uses[*node] < topology.cells_at(*node).len();
        let near = cells
            .iter()
            .filter(|&&cell| self.space.mesh.cell(cell).nodes.iter().any(may_be_shared));
        let facets = near.flat_map(|&cell| topology.facets_of(cell));
        facets
            .filter(|&facet| topology.corners_of(facet).filter(may_be_shared).count() >= dimension)
            .filter(|&facet| {
                topology
                    .across(facet)
                    .any(|other| cells.binary_search(&other).is_err())
            })
            .collect()
    }

    /// A facet's mass matrix, and the lumped one as its load.
    fn facet_masses(&self, facet: Facet, local: &mut Local<'_, f64>) -> Result<(), Error> {
        add_mass(&self.space.place_facet(facet), 1.0, local)?;
        let size = local.load.len();
        let diagonal = |row: usize| local.matrix[row * (size + 1)];
        let scale = local.matrix.iter().sum::<f64>()
            / (0..size).map(diagonal).sum::<f64>().max(f64::MIN_POSITIVE);
        for (row, lumped) in local.load.iter_mut().enumerate() {
            *lumped = match self.space.degree {
                Degree::Linear => local.matrix[row * size..][..size].iter().sum(),
                Degree::Quadratic => scale * diagonal(row),
            };
        }
        Ok(())
    }
}
